"""Chromium, to show and to print the pages that a test has written."""

import html
import json
import os
import re
import shutil
import subprocess

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


def browse(page, *flags):
    quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    command = [CHROMIUM, *quiet.split(), "--disable-component-update", "--disable-sync"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += [f"--user-data-dir={page.parent / 'profile'}", *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def seen_by(driver):
    """The JSON that a page has written into its <pre id="seen">. It may reach into the files that it frames."""
    dom = browse(driver, "--allow-file-access-from-files", "--dump-dom")
    return json.loads(html.unescape(re.search(r'<pre id="seen">(.*?)</pre>', dom, re.DOTALL)[1]))


def printed_pages(page):
    browse(page, f"--print-to-pdf={page.with_suffix('.pdf')}")
    return len(re.findall(rb"/Type /Page\b", page.with_suffix(".pdf").read_bytes()))
