"""The report, in a real browser. One run of it looks at all the pages, as starting it is what takes time."""

import os
import re
from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

import looppair
from browser import CHROMIUM, printed_pages, seen_by
from brute_force import BruteForce, subsets
from looppair.output.document import Document
from looppair.output.formats.page import render
from looppair.output.report import review
from looppair.output.report.parts import Plot
from looppair.output.report.sheet import Design, sheet
from looppair.output.report.switchboard import switchboard

pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium")

NAMES = ["<b>TI-101", "=A1", "[red]", "$x$", "</script><script>1</script>", "温度", "{{ 7 * 7 }}"]
# Each is sound with all loops in automatic. Two have a negative minor, and the last has one that is zero.
TRAP = np.array([[1, 1, -2, -1], [-2, 1, -1, -2], [1, 2, 1, -1], [1, 0, -2, 1]])
SNARE = np.array([[1, 2, 2, -2], [1, 1, -2, -1], [-2, 1, 1, 1], [2, -2, -2, 1]])
EDGE = np.array([[2, -1, 2, 0], [-2, 2, 2, 1], [-2, 1, 1, 1], [1, 0, -1, 2]])
# With the last two loops in manual no gain reverses, but only because all the minors that count are negative.
HIDDEN = np.array([[1, 2, 2, 3, 3], [2, 1, -2, -3, 1], [2, -2, 1, -3, 3], [-2, 2, -1, 1, 2], [3, -3, -1, 3, 1]])
CALM = np.array([[1, 0.2, 0, 0], [0.3, 1, 0, 0], [0.1, 0, 1, -0.5], [0, 0.1, 0.4, 1]])

DRIVER = """<pre id="seen"></pre><script>
function scenarios(page) {
  const switches = [...page.querySelectorAll("#switches button")], verdict = page.getElementById("verdict");
  return Array.from({length: switches.length > 8 ? 2 : 1 << switches.length}, (_, bits) => {
    page.getElementById("reset").click();
    const manual = [...switches.keys()].filter(loop => loop < 8 && bits >> loop & 1);
    manual.forEach(loop => switches[loop].click());
    const states = switches.map(button => button.querySelector(".state").textContent);
    return {manual, states, state: verdict.className, said: verdict.textContent};
  });
}
function look(frame) {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const intruder = Object.assign(page.createElement("script"), {textContent: "document.title = 'ran'"});
  const seen = {
    text: page.body.innerText, markup: all("b, i, script").length, board: all("#board")[0].offsetHeight > 0,
    images: all("img").map(image => image.naturalWidth > 0),
    sources: all("[src], [href]").map(element => (element.src || element.href).split(":")[0]),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  };
  page.body.append(intruder);
  if (seen.board) {
    const [first] = all("#switches button"), pressed = () => (first.click(), first.getAttribute("aria-pressed"));
    Object.assign(seen, {pressed: [pressed(), pressed()], scenarios: scenarios(page)});
  }
  return [frame.name, {...seen, title: page.title, markupAfter: all("b, i").length}];
}
onload = () => {
  seen.textContent = JSON.stringify(Object.fromEntries([...document.querySelectorAll("iframe")].map(look)));
};
</script>"""


def on_the_diagonal(plant, loops):
    return looppair.solve(plant, fix=[(loop, loop) for loop in range(loops)])


@pytest.fixture(scope="module")
def results():
    units = np.array([1e6, 1, -1e-5, 3, 1, -2, 1, 1e3])
    blocks = np.block([[TRAP, np.zeros((4, 4))], [np.ones((4, 4)), SNARE]]) * units
    loads = {"calm": CALM, "<i>high": TRAP, "low": SNARE}
    return {
        "mill": looppair.solve(looppair.Plant(looppair.read("tennessee-eastman").gain, NAMES, name="<i>mill")),
        "blocks": on_the_diagonal(looppair.Plant(blocks, integrating=[1]), 8),
        "loads": on_the_diagonal(loads, 4),
        "hidden": on_the_diagonal(HIDDEN, 5),
        "edge": on_the_diagonal(EDGE * [0.1, 0.3, 0.7, 1.1], 4),
        "large": looppair.solve(looppair.generate("flowsheet:120:1")),
    }


@pytest.fixture(scope="module")
def seen(results, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    results["mill"].save(folder / "mill.html")
    # The slow sections are left out wherever they are not looked at.
    with (
        patch.object(review, "remedy_parts", return_value=[]),
        patch.object(review, "comparison_parts", return_value=[]),
    ):
        results["large"].save(folder / "large.html")
        with patch.object(Plot, "of", return_value=""), patch.object(review, "plant_parts", return_value=[]):
            for name in ("blocks", "loads", "hidden", "edge"):
                results[name].save(folder / f"{name}.html")
            with patch.object(review, "switchboard", lambda *given: switchboard(*given[:-1], 1)):
                results["hidden"].save(folder / "checked.html")
    frames = [f'<iframe name="{name}" src="{name}.html" width="390"></iframe>' for name in results]
    frames.append('<iframe name="checked" src="checked.html" width="390"></iframe>')
    frames.append('<iframe name="no scripts" src="mill.html" width="1000" sandbox="allow-same-origin"></iframe>')
    (folder / "driver.html").write_text("".join(frames) + DRIVER)
    return seen_by(folder / "driver.html")


def true_ratio(brute, pairing, closed, loop):
    """The loop's gain over its usual one. The other blocks cancel from both."""

    def gain(loops):
        loops = [each for each in loops if each in peers]
        return brute.minor(pairing, loops) / brute.minor(pairing, [each for each in loops if each != loop])

    peers = brute.peers(pairing)[loop]
    return float(gain(closed) / gain(brute.loops))


def check_switches(result, scenarios):
    pairing, loops = result.recommended.pairing, range(len(result.outputs))
    brutes = {case.name: BruteForce(case.gain) for case in result.plant.cases}
    unsound = {name: brute.score(pairing).unsound for name, brute in brutes.items()}
    rules = looppair.evaluate(result.plant, pairing).rules
    assert sorted(tuple(scenario["manual"]) for scenario in scenarios) == sorted(subsets(loops))
    for scenario in scenarios:
        manual, said = tuple(scenario["manual"]), scenario["said"]
        failing = [name for name in brutes if manual in unsound[name]]
        assert scenario["state"] == ("unsound" if failing else "sound"), manual
        assert said.startswith("Not sound" if failing else "Sound")
        assert ("breaks rule" in said) == any(set(rule) <= set(manual) for rule in rules)
        assert ("will drift" in said) == bool(set(manual) & set(result.plant.integrating))
        assert len(brutes) == 1 or [name for name in brutes if name in said] == failing
        closed = [loop for loop in loops if loop not in manual]
        assert [loop for loop in loops if scenario["states"][loop] != "in manual"] == closed
        for loop in closed:
            ratios = [true_ratio(brute, pairing, closed, loop) for brute in brutes.values()]
            shown = [float(word) for word in re.findall(r"-?[\d.]+(?:e[-+]\d+)?", scenario["states"][loop])]
            assert [shown[0], shown[-1]] == pytest.approx([min(ratios), max(ratios)], rel=6e-3)
            assert ("reversed" in scenario["states"][loop]) == (min(ratios) < 0)


@pytest.mark.parametrize("name", ["mill", "blocks", "loads", "hidden"])
def test_the_switches_agree_with_the_definitions_in_every_scenario(results, seen, name):
    check_switches(results[name], seen[name]["scenarios"])
    assert {scenario["state"] for scenario in seen[name]["scenarios"]} == {"sound", "unsound"}
    assert seen[name]["pressed"] == ["true", "false"]


def test_the_switches_say_when_the_settings_were_not_checked_for_so_many_loops(seen):
    def cautioned(name):
        return [each["manual"] for each in seen[name]["scenarios"] if "not shown to be stable" in each["said"]]

    sound = [each["manual"] for each in seen["checked"]["scenarios"] if each["state"] == "sound"]
    assert cautioned("checked") == [manual for manual in sound if 1 < len(manual) < 5] != []
    assert cautioned("hidden") == []


def test_a_minor_that_is_zero_is_too_close_to_call(seen):
    unsound = BruteForce(EDGE).score((0, 1, 2, 3)).unsound
    doubtful = [scenario for scenario in seen["edge"]["scenarios"] if scenario["state"] != "sound"]
    assert sorted(tuple(scenario["manual"]) for scenario in doubtful) == sorted(unsound) == [(0,), (0, 3), (3,)]
    assert all(scenario["said"].startswith("Too close to call") for scenario in doubtful)
    assert doubtful[-1]["states"][1] == "gain too close to call"


def test_names_stay_text_and_no_other_script_runs(seen):
    mill = seen["mill"]
    assert [name for name in [*NAMES, "<i>mill"] if name not in mill["text"]] == []
    assert (mill["markup"], mill["markupAfter"], seen["loads"]["markupAfter"]) == (1, 0, 0)
    assert mill["title"] == "Loop pairing for <i>mill"
    assert (mill["images"], set(mill["sources"])) == ([True] * 3, {"data"})


def test_without_scripts_only_the_switches_are_missing(seen):
    bare = seen["no scripts"]
    assert (bare["board"], seen["mill"]["board"], bare["images"]) == (False, True, [True] * 3)
    assert "Never have <b>TI-101 and [red] in manual together." in bare["text"]
    assert "With scripts allowed" in bare["text"]


def test_every_page_fits_a_phone(seen):
    assert {name: page["overflow"] for name, page in seen.items()} == dict.fromkeys(seen, 0)
    assert "y120" in seen["large"]["text"]
    assert all(seen["large"]["images"])


def crowded(score, loops, rules, tag):
    """A sheet with every caution and standing order that a plant of plain gains can have."""
    names = [tag.format(number) for number in range(loops)]
    sets = [sorted({at % loops, (at + 1) % loops, (3 * at) % loops}) for at in range(rules)]
    found = SimpleNamespace(rules=sets, rules_complete=False, start_up=range(loops), actions=["reverse"] * loops)
    doubts = ["This pairing is not proved the best.", "Have a control engineer read the 2 warnings on the first page."]
    design = Design(names, [*names, "spare"], ["--close", "a=b"], tuple(range(loops)), score, found, doubts=doubts)
    return sheet(replace(design, fragile=True, integrating=[0], cases=["low", "high"]))


def test_each_sheet_prints_on_one_page_of_its_own(results, tmp_path):
    short, long = "BPMX_18_{}", "Separator temperature {}"
    shapes = [(2, 1, long), (7, 6, long), (7, 12, long), (24, 300, long), (54, 20, short), (54, 1000, short)]
    sheets = [crowded(results["mill"].recommended, *shape) for shape in shapes]
    pages = [
        render("document.html", document=Document("Title", ["Text"]), plot=None, sheet=each, name="mill", date="today")
        for each in sheets
    ]
    sections = "".join(re.search(r"<section.*</section>", page, re.DOTALL)[0] for page in pages[1:])
    (tmp_path / "sheets.html").write_text(pages[0].replace("</body>", f"{sections}Text</body>"), encoding="utf-8")
    assert printed_pages(tmp_path / "sheets.html") == len(sheets) + 2
