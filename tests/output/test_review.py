"""The report, in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import looppair

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium")

# The report runs no script, so a page of our own frames it, clicks in it and prints what it sees.
DRIVER = """<iframe src="report.html" width="1000" height="800"></iframe><pre id="seen"></pre><script>
onload = () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const shown = () => all("section").filter(section => section.offsetHeight).map(section => section.id);
  const before = shown();
  all("label").at(-1).click();
  seen.textContent = JSON.stringify({
    before, after: shown(), text: page.body.innerText, injected: all("b, i, script").length,
    broken: all("img").filter(image => !image.naturalWidth).length, images: all("img").length,
    sources: all("[src], [href]").map(element => (element.src || element.href).split(":")[0]),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
  });
};
</script>"""


def browse(folder, page, *flags):
    quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    command = [CHROMIUM, *quiet.split(), "--disable-component-update", "--disable-sync"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={folder / 'profile'}", *flags, (folder / page).as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def look_at(result, folder):
    result.save(folder / "report.html")
    (folder / "driver.html").write_text(DRIVER)
    dom = browse(folder, "driver.html", "--allow-file-access-from-files", "--dump-dom")
    return json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', dom, re.DOTALL)[1]))


def test_points_can_be_selected_names_stay_text_and_it_prints(tmp_path):
    names = ["<b>TI-101", "=A1", "[red]", "$x$", "</td><script>1</script>", "温度", "{{ 7 * 7 }}"]
    plant = looppair.Plant(looppair.read("tennessee-eastman").gain, names, name="<i>mill")
    seen = look_at(looppair.solve(plant, forbid=[("=A1", 0)]), tmp_path)
    assert (seen["before"], seen["after"]) == (["details-1"], ["details-4"])
    assert (seen["images"], seen["broken"], seen["injected"], set(seen["sources"])) == (6, 0, 0, {"data"})
    wanted = [*names, "<i>mill", "Proved optimal", "No. 4: EID 0.60938", "Never have all of these", "--forbid =A1=u1"]
    assert [text for text in wanted if text not in seen["text"]] == []

    browse(tmp_path, "report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) >= 6


def test_a_plant_of_120_loops_fits_the_page(tmp_path):
    seen = look_at(looppair.solve(looppair.generate("flowsheet:120:1")), tmp_path)
    assert (seen["overflow"], seen["broken"]) == (0, 0)
    assert "y120" in seen["text"]
