A = [1 2 3; 3 2 0]; B = [2 2 2; 0 1 0];
equal = A == B; unequal = A ~= B; also_unequal = A != 2;
below = A < B; at_most = A <= B; above = A > B; at_least = A >= B;
both = A & B; either = A | B; denied = ~A; also_denied = !B; counted = (A > 1) + (B > 1); minus_true = -true;
shortcuts = [1 && 0, 1 && 2, 0 || 0, 0 || 3, 0 && undefined(1), 1 || undefined(1), 1 || 0 && 0, 1 | 0 & 0];
letters = ['a' == 'a', 'a' == 'b', 'a' ~= 'b']; same_letters = 'top' == 'top';
words = [strcmp('top', 'top'), strcmp('top', 'Top'), strcmpi('top', 'Top'), strcmpi('top', 'low')];
if A, all_set = 1; else, all_set = 0; end
if [], empty_holds = 1; elseif A + 1, empty_holds = 2; else, empty_holds = 3; end
