"""A brute-force model of pinned bytes, which counts every page anew after every op.

Reads dump-context's lines, and prints the worst op and the charge for each allocating line.
"""
import json
import sys
from collections import Counter

PAGE = 4096


def shares(address, size):
    for page in range(address // PAGE, (address + size) // PAGE + 1):
        own = min(address + size, (page + 1) * PAGE) - max(address, page * PAGE)
        if own > 0:
            yield page, own


live, worst = {}, {"bytes": 0}
for op in list(map(json.loads, sys.stdin))[1:]:
    live.pop(op["id"], None)
    if op["kind"] != "f":
        live[op["id"]] = op
    used, charges = Counter(), Counter()
    parts = [(block, *share) for block in live.values()
             for share in shares(block["address"], block["size"])]
    for _, page, own in parts:
        used[page] += own
    for block, page, own in parts:
        charges[block["stack"][0]["line"]] += (PAGE - used[page]) * own / used[page]
    unused = PAGE * len(used) - sum(used.values())
    if unused > worst["bytes"]:
        worst = {"bytes": unused, "op": op["op"], "charges": charges}
json.dump(worst, sys.stdout)
