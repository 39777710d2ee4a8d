% Run each script of corpus/ in Octave, and store its variables beside it as JSON:
%     octave-cli tests/readers/matlab/regenerate_corpus.m
% It needs the control package. The stored values are those of Octave 7.3.0 with control 3.4.0.
% `described` in tests/matlab_values.py says the same of the interpreter's values.
pkg load control
warning ("off", "all");

function text = listed (texts)
  text = ["[" strjoin(texts(:)', ", ") "]"];
end

function text = numbers (values)
  text = strrep (listed (arrayfun (@(x) sprintf ("%.14g", x), values, "UniformOutput", false)), "Inf", "Infinity");
end

function text = parts (values)
  values = full (double (values));
  text = ['"real": ' numbers(real (values))];
  if (any (imag (values(:))))
    text = [text ', "imag": ' numbers(imag (values))];
  end
end

function text = each_described (items)
  text = listed (cellfun (@described, items, "UniformOutput", false));
end

function text = fields_described (value, separator)
  names = fieldnames (value)';
  text = strjoin (cellfun (@(name) ['"' name '": ' described(value.(name))], names, "UniformOutput", false), separator);
end

function text = described (value)
  shape = ['{"size": ' numbers(size (value)) ', '];
  if (ischar (value))
    text = ['"' value '"'];
  elseif (isstruct (value))
    text = ["{" fields_described(value, ", ") "}"];
  elseif (iscell (value))
    text = [shape '"items": ' each_described(value) "}"];
  elseif (isa (value, "lti"))
    % Octave gives a static gain the sample time -2.
    interval = value.tsam * (value.tsam != -2);
    text = sprintf ('%s"interval": %g, "outputs": %s, "inputs": %s, %s}', shape, interval, ...
                    each_described (value.outname), each_described (value.inname), parts (freqresp (value, [0.3 1.7])));
  else
    text = [shape parts(value) "}"];
  end
end

function variables = variables_of (path__)
  source (path__);
  for name__ = setdiff (who (), {"path__", "ans"})(:)'
    variables.(name__{1}) = eval (name__{1});
  end
end

for path = glob (fullfile (fileparts (mfilename ("fullpath")), "corpus", "*.m"))'
  text = fields_described (variables_of (path{1}), ",\n");
  file = fopen ([path{1}(1:end-1) "json"], "w");
  fprintf (file, "{\n%s\n}\n", text);
  fclose (file);
end
