import contextlib
import random
import re

import numpy as np
import pytest

from looppair import InputError
from looppair.readers.matlab.script import expressions, interpreter

GAIN = np.array([[1.0, 2.0], [3.0, 4.0]])
LAGS, DELAYS = np.array([[5.0, 6.0], [7.0, 8.0]]), np.array([[1.0, 2.0], [1.5, 2.5]])
K = "K = [1 2; 3 4];\n"
G = "s = tf('s'); G = [1/(s+1) 2/(2*s+1); 3/(s+1) 4/(3*s+1)];\n"
ABC = "A = [-1 0; 0 -2]; B = [1 2; 6 8]; C = eye(2); D = zeros(2);\n"

DYNAMIC = [
    "s = tf('s'); P = [exp(-s)/(5*s+1) 2*exp(-2*s)/(6*s+1)\n 3*exp(-1.5*s)/(7*s+1) 4/(8*s+1)*exp(-2.5*s)];",
    "G = tf({1 2; 3 4}, {[5 1] [6 1]; ...  rest\n [7 1] [8 1]}, 'ioDelay', [1 2; 1.5 2.5]);",
    "G = tf({1 2; 3 4}, {[5 1] [6 1]; [7 1] [8 1]}, InputDelay=[9 9]); G.inputd = [1; 2]; G.OutputDelay(2) = .5;",
    "G = zpk({[]}, {-1/5 -1/6; -1/7 -1/8}, [1/5 2/6; 3/7 4/8]); set(G, 'iodelay', [1 2; 1.5 2.5])",
    "A = -diag(1 ./ (5:8)); G = ss(A, -A * [1 0; 0 2; 3 0; 0 4], [1 1 0 0; 0 0 1 1], 0, 'InputDelay', [1 2], "
    "'OutputDelay', [0 .5]);",
    K + "for i = 1:2, for j = 1:size(K, 2)\n P(i, j) = tf(K(i, j), [K(i, j)+4 1], 'IODelay', j + (i-1)/2); end, end",
    K + "for i = 1:4\n g{i} = tf(K(i), [K(i)+4 1]); end\nG = [g{1} g{3}; g{2} g{4}]; G.IODelay = [1 2; 1.5 2.5];",
    "syms s\nG = [1 2; 3 4] .* exp(-[1 2; 1.5 2.5] * s) ./ ([5 6; 7 8] * s + 1); K = double(subs(G, s, 0));",
    "G = @(s) [1 2; 3 4] .* exp(-[1 2; 1.5 2.5] * s) ./ ([5 6; 7 8] * s + 1); R = G(0) .* inv(G(0)).';",
    K + "tau = [5 6; 7 8]; theta = [1 2; 1.5 2.5];",
    "g11 = tf(1, [5 1], 'InputDelay', 1); g12 = tf(2, [6 1], 'InputDelay', 2);\n"
    "g21 = tf(3, [7 1], 'InputDelay', 1.5); g22 = tf(4, [8 1], 'InputDelay', 2.5); sim('column')",
]
STEADY = [
    "clear all, close all; clc\r\n% Verst\xe4rkung\r\nK = [2/2 sqrt(4); 1 + 2, 2^2]\r\nhold on, grid\r\n",
    K + "title('Luyben\u2019s 50% case'); system('ls');",
    "K = [1 +2; 3 - 0 -(-4)];",
    "K = [-1^2+2, 2^-1*4; 2^3^2/64*3, -2^2+8];",
    "a = [1 3]; b = [2 4]; K = [a' b'];",
    "K = [[1, 2], zeros(1, 0); 3:4];",
    K + "%{\nK = [5 6; 7 8];\n %{\n %}\nK = 0;\n%}\ndisp('K = [%') % K = [",
    "K = [1 2 9; 3 0 9]; K(:, end) = []; K(end) = 4;",
    "K = []; for row = [1 3], K(end+1, :) = row + [0 1]; end",
    "K = ones(2); n = 1; while true\n K(n) = n; n = n + 1; if n > 4 break; end\nend\nK = K.';",
    "pkg load control\n# Octave\nK = [1 2; 3 3];\nK(2, 2) += 1;\nif K(1) != 1\n K = 0;\nendif",
    "c = 'b';\nswitch c\n case 'a'\n K = [9 9; 1 2];\n case {'b', 'c'}\n" + K + "otherwise\n error('no');\nend",
    K + "if ~exist('rga'), K = 0; error('no'); end\nif rank(K) < 2, return; end\nrga(K)",
    K + "try\n plot(K)\ncatch problem\n disp(problem)\nend",
    K + "eval(['print -depsc figure' num2str(n)]); eval(sprintf('y%d(2) = %g;', n, 2)); eval(strcat('x', n, '=1'))",
    K + "cvx_begin\nvariables M(2,2) t\nminimize(t)\nsubject to\nM >= 0\ncvx_end",
    "function y = peak(f)\ns = 2*pi*f*j; G = [1 2; 3 4] / (s + 1); y = norm(G);",
    "w = [1 2]; for k = 1:2, s = 1i*w(k); G = [1 2; 3 4] / (s + 1); end",
    "K11 = 1; K12 = 2; K21 = 3; K22 = 4; tau11 = 1; tau12 = 1; tau21 = 1; tau22 = 1; Dec = [1 -K12; -K21 1];",
    G + "sysoutname = 'joined'; sysic; Gds = ones(2, 3) / (s + 2);",
    "a = ureal('a', -1); rig = uss(a * eye(2), [1 2; 3 4], eye(2), 0);",
    G + "eval(['K' num2str(n) '(1, 2) = max(n, 1);'])",
    "load data\n" + K + "load more.mat x y",
    "function G = plant\nG = gains(2) / (tf('s') + 1);\n\nfunction K = gains(a)\nK = [1 a; 3 4];",
    "K = gains(2); R = mine(K);\nfunction K = gains(a)\nK = [1 a; 3 4];\nend\n"
    "function R = mine(M)\nR = M.*inv(M)';\nend",
    "dy = [1 4; 3 8]; du = [1 2; 1 2]; M = dy ./ du; other = [5 6; 7 9]; R = M .* inv(M)';",
    "A = [1 2; 3 4]; B = inv(A); C = A .* B';",
    G + "d = -G(1,2)/G(1,1); M = [1 d; 0 1]; L = G*M; Gc = [1+1/s 1; 0 1/s]; T = feedback(L, eye(2)); G.Notes = who;",
    G + "Wp = [1/(s+.01) 0; 0 1/s]; P = [Wp -Wp*G; eye(2) -G]; [K, CL] = hinfsyn(P, 2, 2); Gd = ones(2, 3)/(s+1);",
    G + "G.InputDelay = [1 2.5]; G = c2d(G, 1);",
    G + "Ts = 1; G = c2d(ss(G), Ts); G = minreal(G);",
    ABC + "F = [1 2; 0 1]; sys = ss(A - B*F, B, C, D);",
    ABC + "s = tf('s'); Phi = inv(s*eye(2) - A); H = C*Phi*B + D;",
    ABC + "Ts = 0.1; G = ss(A, B, C, D); x = zeros(2, 9); for k = 1:1e5, x(:, k+1) = A*x(:, k); end; A = magic(3);",
    "G = dss([-2 0; 0 -1], [2 4; 3 4], eye(2), 0, [2 0; 0 0]);",
    "p.A = -eye(2); p.B = [1 2; 3 4]; p.C = eye(2); p.note = date;",
    "z = tf('z', .1); G = [.5/(z-.5), z^-3/(1 - .5*z^-1); 3*z^-60, tf([0 2], [1 -.5], .1, 'Variable', 'z^-1')];",
    'model linearized_model "m"\n  parameter Integer n = 2 "states";\n'
    "  parameter Real A[n, n] =\n\t[-1, 0;\n\t0, -1];\n"
    "  parameter Real B[n, m] = [1, 2; 3, 4];\n  parameter Real C[p, n] = [1, 0; 0, 1];\nend linearized_model;",
]


@pytest.mark.parametrize("script", DYNAMIC)
def test_one_model_written_in_many_ways(load, script):
    expected = GAIN * np.exp(-0.3j * DELAYS) / (0.3j * LAGS + 1)
    assert load(script, "plant.m").dynamics.frequency_response(np.array([0.3]))[0] == pytest.approx(expected)


@pytest.mark.parametrize("script", STEADY)
def test_the_plant_is_found_among_the_rest(load, script):
    assert load(script.encode("cp1252"), "plant.m").gain == pytest.approx(GAIN)


@pytest.mark.parametrize(
    "change",
    [
        "if winter(), K(2, 1) = 0; end",
        "for k = 1:rank(K), K = 2*K; end",
        "for k = 1:1e6, K(1) = k; end",
        "while rand > .5, x = 1; if x, K = K'; end, end",
        "y = 0; for k = cases(), if y, K = 2*K; end; y = 1; end",
        "for k = 1:3, if rand > .5, break; end; K = 2*K; end",
        "if stop(), return; end; K = 2*K;",
        "switch mode(), case 1, K = -K; end",
        "try, risky(1); K = 2*K; catch, end",
        "K = scaled(K);",
        "[~, K] = eig(K);",
        "K(pick(), :) = [];",
        "K = K * [1 2 3];",
        "K(1) = 2 $ 3;",
        "K++",
        "load other",
        "load('other.mat', 'K')",
        "adjust",
        "run('adjust.m')",
        "eval(text)",
        "eval(['K' suffix() ' = 0;'])",
        "eval('x = 1, K = 0')",
        "eval('x = max(1, 2), load data')",
        "eval(sprintf('x = %d; adjust', 1))",
        "global K; K = [1 2; 3 4]; adjust(1);",
        "adjust(1); function adjust(x), assignin('caller', 'K', x); end",
        "K = zeros(1e5);",
    ],
)
def test_a_change_that_cannot_be_followed_is_refused_with_its_line(load, change):
    for options in ({}, {"variable": "K"}):
        with pytest.raises(InputError, match=r"K cannot be known.*line 3 "):
            load(K + "Q = [2 1; 1 2];\n" + change, "plant.m", **options)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("M = [5 1; 2 3]; G = [a/(s+1) 1; 2 3];", "uses a, which"),
        ("load plant\nKp = [1 2; 3 5]; L = G * Kp;", "uses G, which"),
        ("plant1 = identify(); M = [5 1; 2 3];", "uses identify"),
        ("load data\nK(1, 1) = 1; K(2, 2) = 2;", "may come from line 1"),
        (G + "G = G';", "conjugate"),
        (G + "G = G * exp(-s); G.InputDelay = 1;", "replace an earlier one"),
        (G + "G.InternalDelay = 3;", "InternalDelay"),
        ("A = [-1 0; 0 -2]; B = [1 2; 3 4];", "no C"),
        ("function G = plant(k)\nG = k * [1 2; 3 4];", "takes k as an argument"),
        ("rig = [1 2; 3 4]; eval(['ri' x ' = 0;']);", "eval, which may set it"),
        ("eval(['row' x ' = 0;']); row1(1, 1) = 1; row1(2, 2) = 2;", "may come from line 1"),
        ("G = [1 2; 3 4];\ncvx_begin\nvariable G(2,2)\ncvx_end", "unknown of an optimisation"),
        ("function y = peak(w)\ns = 1i*w + 1; G = [1 2; 3 4] / (s + 1);", "takes w as an argument"),
        ("function dx = tank(t, x)\nK = [1 2; 3 4]; dx = K * sqrt(x);", "nonlinear model"),
        ("[A, B, C, D] = linmod('rig');", "Simulink model.*linearize"),
        ("G = tfest(iddata(y, u, 1), 2);", "logged data.*step test"),
        ("rig = measured(); R = [1 2; 3 5];", "uses measured"),
        ("G = [atan2(1, 2) 2; 3 4];", "uses atan2"),
        ("k11 = 1; k12 = 2; k21 = 3; k22 = 4;", "no gain matrix"),
        (G + "sysoutname = 'G'; sysic", "calls sysic"),
        ("K = [1,5 2; 3 4,25];", "mark decimals"),
        ("K = [1 2; 3 4\nx = 1;", "line 1 are never closed"),
        (K + "X = [1 -2/(s+1); -3/(s+2) 1];", "X and K might be"),
        (K + "end", "line 2 belongs to no block"),
        (K + "clear K", "no gain matrix"),
    ],
)
def test_nothing_else_is_taken_for_a_plant_that_is_unknown(load, script, message):
    with pytest.raises(InputError, match=message):
        load(script, "plant.m")


def test_rivals_are_listed_and_a_choice_is_told(load):
    script = "s = tf('s'); G1 = [1 2; 3 4]/(s+1);\nG2 = [2 4; 6 8]/(s+1);\n"
    with pytest.raises(InputError, match="G1 and G2 might be"):
        load(script, "plant.m")
    assert load(script, "plant.m", variable="G2").gain == pytest.approx(2 * GAIN)
    plant = load(script + "K = dcgain(G2); R = K .* inv(K)';", "plant.txt")
    assert plant.gain == pytest.approx(2 * GAIN)
    assert plant.notes[0].startswith("Read the variable G2, as line 2 leaves it, not G1")


def test_gains_beside_differential_equations_are_doubted(load):
    assert "also simulates" in load(K + "[t, x] = ode45(@tank, [0 9], 1);", "plant.m").warnings[0]
    assert "also simulates" in load(K + "sim('arm')", "plant.m").warnings[0]


def test_a_nameless_matrix_beside_an_unknown_one_is_doubted(load):
    assert "Check that it is the plant" in load("A = [1 2; 3 4]; K = scaled(A);", "plant.m").warnings[0]


def test_a_copy_tells_which_inputs_move_and_that_there_are_delays(load):
    script = "sys = tf({1 2 9; 3 4 1}, [1 1]); copy = setmpcsignals(c2d(sys, 1), 'MD', 3);"
    assert load(script, "plant.m").gain == pytest.approx(GAIN)
    assert "slow has the same gains, and delays" in load(G + "slow = G * exp(-s);", "plant.m").warnings[0]


def test_names_follow_the_signals(load):
    plant = load(G + "G.InputName = {'L', 'V'}; G.y = [\"top\", \"low\"]; G = G([2 1], {'V', 'L'});", "plant.m")
    assert (plant.outputs, plant.inputs, plant.gain.tolist()) == (("low", "top"), ("V", "L"), [[4, 3], [2, 1]])
    function = "function [A, B, C, D, inputVars, outputVars] = linear()\n" + ABC
    plant = load(function + "inputVars = {'a', 'b'}; outputVars = {'x', 'y'};\nend", "plant.m")
    assert (plant.outputs, plant.inputs) == (("x", "y"), ("a", "b"))


def test_python_is_told_how_to_hand_over_its_model(load):
    with pytest.raises(InputError, match=r"import looppair\n.*looppair.solve\(P\)"):
        load("import control as ct\nP = ct.tf([1], [1, 1])\n", "plant.py")


def test_a_script_cannot_run_for_ever(load, monkeypatch):
    monkeypatch.setattr(interpreter, "_LOOP_STEPS", 500)
    assert load(K + "n = 0; while 1, n = n + 1; end", "plant.m").gain == pytest.approx(GAIN)
    monkeypatch.setattr(expressions, "MAX_STEPS", 3000)
    with pytest.raises(InputError, match="too long to follow"):
        load("K = f(1);\nfunction y = f(x)\na = f(x); b = f(x); y = f(x);\nend", "plant.m")


def mangled(seed):
    chance = random.Random(seed)
    scripts = [re.findall(r"\w+|\W", script) for script in chance.sample(DYNAMIC + STEADY, 2)]
    pieces = scripts[0]
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(pieces))
        spare = [*scripts[1], *pieces, "1e308", "0", "NaN", "[]", "{}", "1i", "'x'", "@", "end", "99999", "~", "\n"]
        pieces[at : at + chance.randint(0, 2)] = chance.choices(spare, k=chance.randint(0, 2))
    return "".join(pieces)


def test_any_script_gives_a_plant_or_a_message(load, monkeypatch):
    monkeypatch.setattr(interpreter, "_LOOP_STEPS", 500)
    plants = []
    for seed in range(400):
        with contextlib.suppress(InputError):
            plants.append(load(mangled(seed), "plant.m"))
    assert len(plants) > 40
    assert all(np.isfinite(plant.gain).all() for plant in plants)
