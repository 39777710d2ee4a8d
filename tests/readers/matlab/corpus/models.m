s = tf('s');
A = [-1 2 0; 0 -3 1; 0.5 0 -2]; B = [1 0; 2 -1; 0 3]; C = [1 0 2; 0 -1 1]; D = [0 0.5; 0 0]; E = [2 1 0; 0 1 0; 0 0 3];
lag = tf([2 1], [3 4 1]); G = tf({1, [2 1]; -3, 4}, {[5 1], [6 2 1]; [7 1], [8 1]}); S = ss(A, B, C, D);
written = [1/(s+1), (2*s-1)/(s^2+s+4); 3, s/(2*s+1)^2]; gain = tf([1 2; 3 4]); state_gain = ss([1 2; 3 4]);
roots = zpk(-1, [-2+1i -2-1i], 3); root_matrix = zpk({[], -1; 2, []}, {-1, [-2 -3]; [-4 -5], -6}, [1 2; 3 4]);
descriptor = dss(A, B, C, D, E); algebraic = dss(A, B, C, D, diag([1 2 0]));
as_fractions = tf(S); as_states = ss(G); as_roots = zpk(G);
smallest = minreal(S); within_tolerance = minreal(G, 1e-8); structural = sminreal(S); rescaled = prescale(S);
gains = {dcgain(G), dcgain(S), dcgain(lag), freqresp(G, 0)};
[a, b, c, d, interval] = ssdata(S); fields = {S.a, S.b, S.c, S.d, get(S, 'b'), size(S), size(G(:, 1), 2)};
altered = S; altered.b = 2 * B; altered.a(1, 2) = 0; set(altered, 'c', -C);
element = G(1, 2); swapped = S([2 1], :); last = G(end, :);
named = ss(A, B, C, D, 'InputName', {'L', 'V'}, 'OutputName', {'top', 'low'});
renamed = G; renamed.InputName = {'a', 'b'}; set(renamed, 'OutputName', {'x'; 'y'});
picked = named('low', {'V', 'L'}); reordered = named([2 1], [2 1]); names = named.InputName;
named_smallest = minreal(named); named_fractions = tf(named); named_sampled = c2d(named, 0.5);
clear s
