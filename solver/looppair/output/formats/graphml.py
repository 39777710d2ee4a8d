"""A pairing's loops and their interactions, for graph tools such as yEd, Gephi or networkx."""

import io

import numpy as np

from looppair.analysis.evaluation.operation import actions
from looppair.analysis.limiting import limiting_case
from looppair.criterion.blocks import relative_gains, split
from looppair.criterion.score import Score
from looppair.output.formats.terminal import printable
from looppair.output.wording import figures
from looppair.plant.plant import Plant


def structure_graph(plant: Plant, score: Score, status: str = "evaluated") -> bytes:
    """A node for each loop, and an edge to every other loop whose output its input moves in the limiting case."""
    import networkx as nx

    def text(name: str) -> str:
        return printable(name).translate({0xFFFE: "\\ufffe", 0xFFFF: "\\uffff"})  # XML has no such characters.

    whole, plant = plant, limiting_case(plant, score)
    pairing, blocks = score.pairing, split(plant, score.pairing)
    gain, rga, action = plant.gain[:, pairing], relative_gains(plant, blocks)[:, pairing], actions(plant, pairing)
    homes = {row: number for number, block in enumerate(blocks, 1) for row in block.rows.tolist()}
    graph = nx.DiGraph(plant=text(whole.name), status=status, figures=figures(score))
    if score.cases:
        graph.graph["case"] = text(plant.name)
    for row, column in enumerate(pairing):
        names = {"output": text(plant.outputs[row]), "input": text(plant.inputs[column])}
        own = {"gain": float(gain[row, row]), "rga": float(rga[row, row]), "action": action[row], "block": homes[row]}
        graph.add_node(row + 1, label="{output} / {input}".format(**names), **names, **own)
    for row, loop in np.argwhere(gain).tolist():
        if row != loop:
            graph.add_edge(loop + 1, row + 1, gain=float(gain[row, loop]), rga=float(rga[row, loop]))
    stream = io.BytesIO()
    nx.write_graphml(graph, stream, named_key_ids=False)
    return stream.getvalue()
