z = tf('z', 0.5); A = [0.5 0.2; 0 -0.3]; B = [1 4; 2 -1]; C = [1 0.5; 3 -1];
fraction = tf([1 0.5], [1 -0.7 0.1], 0.5); waiting = tf(2, [1 -0.5 0 0], 0.5); states = ss(A, B, C, zeros(2), 0.25);
roots = zpk(0.2, [0.5 0 -0.4], 3, 0.5); unstated = tf(1, [1 -0.5], -1);
written = [1/(z-0.5), z^-3/(1-0.2*z^-1); (z+0.1)/(z^2-0.25), 2*z^-1];
short_top = filt([1 2], [1 -0.5 0.06], 0.5); short_bottom = filt([0 0 1 2], [1 -0.5], 0.5); no_time = filt(1, [1 -0.5]);
combined = {fraction * waiting, fraction + waiting, waiting / fraction, [fraction; waiting], states * states};
G = tf({1, [2 1]; -3, 4}, {[5 1], [6 2 1]; [7 1], [1 0]}); S = ss([-1 2; 0 -3], B, C, [0 1; 0 0]);
held = c2d(G, 0.5); held_states = c2d(S, 0.2, 'zoh'); [a, b, c, d, interval] = ssdata(held_states);
gains = {dcgain(written), dcgain(states), dcgain(held_states), freqresp(fraction, 0)}; sample_time = states.Ts;
retimed = states; retimed.Ts = 2; as_fractions = tf(states);
% Only the gains of these are followed.
converted = {dcgain(c2d(S, 0.2, 'tustin')), dcgain(d2c(held_states)), dcgain(d2c(fraction, 'tustin'))};
clear z
