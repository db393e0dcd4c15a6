#!/bin/bash
# Memory on a trace of 100 million ops with a small live set. GNU time gives the peak of the largest
# process, and a command runs one worker at a time, so the two together take at most twice that.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

OPS=${OPS:-100000000}

# A round allocates 1,000 blocks, and frees them in another order. Ids are never used again.
generate() {
    awk -v rounds=$((OPS / 2000)) 'BEGIN {
        for (first = 0; first < rounds * 1000; first += 1000) {
            for (i = 0; i < 1000; i++) print "a", first + i, 16 + i * 37 % 500
            for (i = 0; i < 1000; i++) print "f", first + i * 7 % 1000
        }
    }'
}

# measure COMMAND [OPTION...]
measure() {
    /usr/bin/time -f %M -o peak.kib "$@" --json long.rep.zst >report.json
    printf '%-12s %11d ops in at most %.1f MiB, worker included\n' "$1" \
        "$(jq -e 'select(.valid).ops.total' report.json)" "$(calc "2 * $(<peak.kib) / 1024")"
}

generate | zstd -q -1 -f -o long.rep.zst
trap 'rm -f long.rep.zst' EXIT
measure allocreplay --repeat 1
measure allocstat
