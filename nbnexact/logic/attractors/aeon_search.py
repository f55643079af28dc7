"""A script that runs AEON's search in a process of its own, since AEON may ignore Ctrl-C for minutes.

It reads its arguments as JSON, and prints each attractor's size and, within the limits, its states.
"""

import json
import sys


def search(n: int, model: str, most_attractors: int, most_states: int) -> tuple[list[int], list[list[str]]]:
    import biodivine_aeon as aeon

    graph = aeon.AsynchronousGraph(aeon.BooleanNetwork.from_aeon(model))
    found = aeon.Attractors.attractors({"graph": graph, "solution_count": most_attractors + 1})
    sizes = [each.vertices().cardinality() for each in found]
    if len(found) > most_attractors or sum(sizes) > most_states:
        return sizes, []
    return sizes, [
        [hex(sum(on << n - 1 - int(node) for node, on in state.items())) for state in each.vertices()]
        for each in found
    ]


if __name__ == "__main__":
    json.dump(search(*json.load(sys.stdin)), sys.stdout)
