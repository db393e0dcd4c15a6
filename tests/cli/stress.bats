#!/usr/bin/env bats
# Random calls from several threads under each preloaded design. SEEDS names other seeds to run.
load common
load ../programs/hybrid/under

# An odd seed limits the address space, and half the seed chooses the number of threads.
stress() {
    for seed in ${SEEDS:-0 1 2 3 6 11}; do
        under "$1" stress "$seed"
    done
}

@test "the stress test is a correct program, by glibc's judgement" {
    stress glibc
}

@test "the reference designs bear random calls, forks and limits" {
    for design in implicit explicit seglist pool object; do
        stress "$design"
    done
}

@test "hybrid bears random calls, forks and limits" {
    stress hybrid
    SEEDS=${SEEDS:-$(seq 12 23)} stress hybrid
}
