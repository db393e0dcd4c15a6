#!/bin/bash
# Runs the programs of this folder under a preloaded design.
# shellcheck disable=SC2034 # for the suites that load this
DESIGNS=(implicit explicit seglist pool object hybrid)

# under DESIGN|glibc PROGRAM [ARGUMENT...]: the time limit turns a deadlock into a failure.
under() {
    local library=$BUILD/lib/liballockit-$1.so
    echo "$*" >&2
    [[ $1 != glibc ]] || library=
    [[ -z $library || -f $library ]] || return
    ulimit -c 0
    timeout 60 env LD_PRELOAD="$library" "$BUILD/tests/programs/hybrid/$2" "${@:3}"
}
