c = {1, 'two'; [3 4], {5}}; content = c{2, 1}; by_place = c{3}; deep = c{2, 2}{1}; part = c(:, 2); inside = c{2}(2);
blank = cell(2, 3); blank{2, 2} = 7; blank(1, :) = {8}; grown = {}; grown{3} = 'x'; grown{end + 1} = 2;
altered = c; altered{2, 1}(3) = 9; joined = [c, {6; 7}]; split = num2cell([1 2 3; 4 5 6]); listed = [split{:}];
p.gain = 2; p.tank.area = [3 4]; p.tank.area(2) = 5; name = 'lag'; p.(name) = 6; field = p.(name) * p.tank.area;
q = struct('a', 1, 'b', 'text'); word = ['re' 'flux']; quoted = 'it''s';
[first, second] = deal(1, [2 3]); [same, again] = deal(4); [rows, columns] = size(split);
k = 2; f = @(x, y) k * x - y; k = 100; applied = f([1 2], 1); clear f
total = 0; for each = [1 2; 3 4], total = 2 * total + each; end
n = 0; while true, n = n + 1; if n < 3, continue; end; break; end
switch word, case 'steam', chosen = 1; case {'feed', 'reflux'}, chosen = 2; otherwise, chosen = 3; end
collected = {}; collected = [collected, [1 2; 3 4]]; collected = [collected, [5 6; 7 8]];
labels = [{}; 'top']; no_labels = [{}, []]; plain = [[]; 'top']; none_added = [zeros(0, 3), {1}];
