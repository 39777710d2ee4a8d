"""Files that hold no linear model are told by their content, and live scripts are read."""

import io
import zipfile

import pytest

from looppair import InputError

MODELICA = "model Tank\n  input Real feed;\n  output Real m;\nequation\n  der(m) = feed - sqrt(m);\nend Tank;\n"
STAGED = "model Column\n  parameter Integer n = 2;\n  parameter Real k[n, n] = [1, 2; 3, 4];\nend Column;"


def archive(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as package:
        for name, text in members.items():
            package.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (archive({"simulink/blockdiagram.xml": "<Model/>"}), 'Simulink model.*`linearize`.*"Simulink"'),
        ('Model {\r\n  Name "tank"\r\n  Gain [1 2; 3 4]\r\n}', "is a Simulink model"),
        ("# MathWorks OPC Text Package\nLibrary {\n}\n", "is a Simulink model"),
        (MODELICA, 'Modelica source.*Linearise.*"Modelica"'),
        (f"// A tank.\nwithin Plant.Units;\n/* Of\nwater. */ package P\n{MODELICA}end P;", "Modelica source"),
        (STAGED, "Modelica source"),
        (archive({"modelDescription.xml": "", "resources/table.npy": ""}), 'FMU.*"Modelica"'),
        ('{\n "cells": [],\n "nbformat": 4\n}', r"(?s)notebook.*looppair.solve\(P\)"),
        (b"\x80\x05\x95\x00\xff", "a pickle"),
        (b"\x1f\x8b\x08\x00", "gzip"),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("name", ["plant.mdl", "plant.json", "plant"])
def test_it_is_named_whatever_its_suffix(load, content, message, name):
    with pytest.raises(InputError, match=message):
        load(content, name)


@pytest.mark.parametrize("corner", ["model", "Model", "block"])
def test_a_table_may_start_with_the_same_words(load, corner):
    assert load(f"{corner} L V\ntop 1 2\nend 3 4\n").outputs == ("top", "end")


def style(name):
    return f'<w:pPr><w:pStyle w:val="{name}"/></w:pPr>'


def run(text):
    return f"<w:r><w:t><![CDATA[{text}]]></w:t></w:r>"


def either(new, old):
    return f"<mc:AlternateContent><mc:Choice>{new}</mc:Choice><mc:Fallback>{old}</mc:Fallback></mc:AlternateContent>"


def live_script(*paragraphs, prolog=""):
    spaces = (
        'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" '
        'xmlns:mc="http://schemas.openxmlformats.org/markup-compatibility/2006"'
    )
    body = "".join(f"<w:p>{paragraph}</w:p>" for paragraph in paragraphs)
    document = f'<?xml version="1.0"?>{prolog}<w:document {spaces}><w:body>{body}</w:body></w:document>'
    return archive({"matlab/document.xml": document})


def test_only_the_code_of_a_live_script_is_read_and_only_once(load):
    script = live_script(
        style("text") + run("K = 0;"),
        style("code") + run("% At 20 °C\nK = [3 0.5; ") + run("-1 2] % no line end"),
        run("K = 3*K;"),
        either(style("CodeExampleLine"), style("code")) + run("K = 5*K;"),
        style("code") + either(run("K = 2*K;"), run("K = 2*K;")),
        style("code") + run("n = 2;"),
    )
    plant = load(script, "plant.mlx")
    assert plant.gain.tolist() == [[6, 1], [-2, 4]]
    assert "line 3" in plant.notes[0]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (live_script(style("text") + run("K = [1 2; 3 4];")), "no code"),
        (live_script(style("code") + "<w:t>&k;</w:t>", prolog='<!DOCTYPE d [<!ENTITY k "K = eye(2);">]>'), "damaged"),
        (live_script(style("code") + run("K = eye(2);"), run(" " * 2**23)), "over 8 MB"),
    ],
    ids=["text", "entity", "long"],
)
def test_live_scripts_that_are_refused(load, script, message):
    with pytest.raises(InputError, match=message):
        load(script, "plant.mlx")
