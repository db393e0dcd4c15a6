#!/bin/bash
# The preloaded build of hybrid against its peers, in each shape of shapes.c on 2 threads and on 16.
# NAMES may list the shapes to take.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

# shape SHAPE/THREADS [PREFIX...]: runs it with PREFIX in front of the measured program.
shape() {
    "${@:2}" "$BUILD/tests/bench/shapes" "${1%/*}" "${1#*/}" "${SCALE:-10}"
}

rows=()
for name in ${NAMES:-small medium handoff inherit large}; do rows+=("$name/2" "$name/16"); done

compare shapes shape "${rows[@]}"
summary 'In the geometric mean' "${TIME_RATIOS[*]}" "${RSS_RATIOS[*]}"
LD_PRELOAD=${LIBRARIES[mimalloc]} python3 -c 'import ctypes
version = ctypes.CDLL(None).mi_version()
print("mimalloc is version", ".".join(str(version)) if version < 1000 else version)'
