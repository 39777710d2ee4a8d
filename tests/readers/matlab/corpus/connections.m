s = tf('s'); K = [1 2; -3 5]; lag = 2 / (3*s + 1);
G = [1/(5*s+1), (2*s+1)/(6*s^2+2*s+1); -3/(7*s+1), 4/(8*s+1)]; H = [1/(s+2), 2; 0, (s-1)/(s+3)];
A = [-1 2; 0 -3]; B = [1 4; 2 -1]; C = [1 0.5; 3 -1]; S = ss(A, B, C, [0 0.5; 0 0]); T = ss(-2, [1 3], [2; -1], K);
sums = {G + H, G - H, S + T, S - G, G + K, K - S, -G, -S, +G};
products = {G * H, S * T, S * G, K * G, S * K, 2 * S, G * 3, lag * G, S * lag, ss(lag) * S};
quotients = {G / K, K \ S, lag / (s + 2), 1 / (lag + 1), inv(lag + 1), inv([1+lag 0; 0 2-lag]), inv(ss(K))};
powers = {lag ^ 2, G ^ 2, S ^ 2, (lag + 1) ^ -2};
turned = {G.', S.', transpose(S)};
chained = {series(G, H), series(S, T), series(G(:, 1), H(2, :))}; parallels = {parallel(G, H), parallel(S, T)};
joined = {[G, H], [G; H], [S, T], [S; G], [S, [1; 2]], horzcat(G, S), vertcat(S, K)};
diagonal = {append(G, lag), append(S, T), blkdiag(lag, S), blkdiag(G, 2)};
resolved = C * inv([s+1, -2; 0, s+3]) * B; divided = C * ([s+1, -2; 0, s+3] \ B);
clear s
