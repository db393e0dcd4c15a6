"""Holds the frames of dump-context's output, on standard input, against addr2line's.

Prints a JSON object: how many distinct frames have a name, and those of them that differ. Frames
that have no name are not compared, since addr2line gives them the name of the symbol before.
A wrong offset would mislead both alike, so on x86-64 each must also follow a call instruction.
"""
import collections
import itertools
import json
import os
import re
import subprocess
import sys


def run(*command, text=""):
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def base_of(module):
    address = int(re.search(r"LOAD +\S+ (\S+)", run("readelf", "-lW", module))[1], 16)
    return address - address % os.sysconf("SC_PAGESIZE")


def follow_calls(module, addresses):
    """For each address, whether the bytes before it are those of a call."""
    segments = [[int(n, 16) for n in s] for s in
                re.findall(r"LOAD +(\S+) (\S+) \S+ (\S+) \S+ R.E", run("readelf", "-lW", module))]
    with open(module, "rb") as file:
        for address in addresses:
            places = [address - start + at for at, start, size in segments if 0 <= address - start <= size]
            code = os.pread(file.fileno(), 7, places[0] - 7) if places else bytes(7)
            yield (os.uname().machine != "x86_64" or code[-5] == 0xE8
                   or any(code[-n] == 0xFF and code[1 - n] & 0x38 == 0x10 for n in (2, 3, 4, 6, 7)))


def ask(module, addresses):
    """For each address, the functions from the innermost, each with its line or None."""
    answer = run("addr2line", "-afiC", "-e", module, text="".join(f"{a:#x}\n" for a in addresses))
    for entry in re.split(r"^0x[0-9a-f]+\n", answer, flags=re.M)[1:]:
        lines = entry.splitlines()
        numbers = (re.search(r":([1-9]\d*)", place) for place in lines[1::2])
        yield [(name, n and int(n[1])) for name, n in zip(lines[::2], numbers)]


def aliases(module):
    """For each name, the addresses of the symbols that have it."""
    found = collections.defaultdict(set)
    debug = re.search(r"Build ID: (..)(\w+)", run("readelf", "-n", module))
    files = [module] + ([f"/usr/lib/debug/.build-id/{debug[1]}/{debug[2]}.debug"] if debug else [])
    for file, flag in itertools.product(filter(os.path.exists, files), ["-C", "-DC"]):
        table = subprocess.run(["nm", flag, file], capture_output=True, text=True).stdout
        for address, name in re.findall(r"^([0-9a-f]+) . ([^@\n]+)", table, flags=re.M):
            found[plain(name)].add(address)
    return found


def plain(name):
    """Without the marks of a clone, or of glibc's inner name for a function."""
    return re.sub(r"( \[clone [^]]*\]|\.(cold|isra|part|constprop|lto_priv)[.\d]*)+$|^__GI_", "", name)


def agrees(ours, theirs, symbols):
    return len(ours) == len(theirs) and all(
        line == their_line
        and (plain(name) == plain(their_name) or symbols[plain(name)] & symbols[plain(their_name)])
        for (name, line), (their_name, their_line) in zip(ours, theirs))


modules = collections.defaultdict(dict)
for op in map(json.loads, sys.stdin):
    for (module, offset), group in itertools.groupby(op.get("stack", []),
                                                     lambda f: (f["module"], f["offset"])):
        names = [(f["function"], f["line"]) for f in group]
        # A function that calls itself repeats its frame.
        period = next(n for n in range(1, len(names) + 1) if names == names[:n] * (len(names) // n))
        if module and names[-1][0]:
            modules[module].setdefault(offset, names[:period])

differing = []
for module, frames in modules.items():
    base, symbols = base_of(module), aliases(module)
    answers = ask(module, [base + offset - 1 for offset in frames])
    calls = follow_calls(module, [base + offset for offset in frames])
    for (offset, ours), theirs, is_call in zip(frames.items(), answers, calls):
        if not is_call or not agrees(ours, theirs, symbols):
            differing.append({"module": module, "offset": offset, "ours": ours, "theirs": theirs})
print(json.dumps({"named": sum(map(len, modules.values())), "differing": differing}))
