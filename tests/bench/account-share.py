"""Prints what events and snapshots add to these context files, in percent of the rest."""
import struct
import sys

FILE_HEADER, BLOCK_HEADER, EVENTS, SNAPSHOTS = 12, 36, 11, 12

whole = added = 0
for path in sys.argv[1:]:
    with open(path, "rb") as file:
        data = file.read()
    whole += len(data)
    at = FILE_HEADER
    while at < len(data):
        kind, _, _, payload = struct.unpack_from("<4I", data, at)
        added += BLOCK_HEADER + payload if kind in (EVENTS, SNAPSHOTS) else 0
        at += BLOCK_HEADER + payload
print(100 * added / (whole - added))
