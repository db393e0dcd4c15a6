#!/bin/bash
# What recording costs, beside the released commit: wall time until the files are complete, CPU time,
# memory, and the context file's size.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

old=$(released allocrec)
# shellcheck disable=SC2034 # read through the reference below
declare -a native=() heaptrack=(heaptrack -o run) \
    stacks=(allocrec -q -o run.rep --) bare=(allocrec -q --no-stacks -o run.rep --) \
    old_stacks=("$old" -q -o run.rep --) old_bare=("$old" -q --no-stacks -o run.rep --)
WAYS=(stacks bare old_stacks old_bare heaptrack)
declare -A walls cpus ops

# run_under WAY NAME: adds to its wall times, and to its CPU times, which are those of all processes.
run_under() {
    local -n prefix=$1
    local TIMEFORMAT='%R %U + %S' figures
    rm -f run.*
    figures=$({ time workload "$2" "${prefix[@]}" 2>/dev/null; } 2>&1)
    walls[$2 $1]+=" ${figures%% *}"
    cpus[$2 $1]+=" $(calc "${figures#* }")"
    [[ $1 != stacks ]] || ops[$2]=$(sed -n '3{p;q}' run.rep)
}

# These three take a workload's name and a way.
wall_ratio() {
    calc "$(median "${walls[$1 $2]}") / $(median "${walls[$1 native]}")"
}

cpu_ratio() {
    calc "$(median "${cpus[$1 $2]}") / $(median "${cpus[$1 native]}")"
}

added_ns() {
    calc "($(median "${cpus[$1 $2]}") - $(median "${cpus[$1 native]}")) * 1e9 / ${ops[$1]}"
}

# table TITLE FIGURE SUMMARY...: a row for each workload, and one for each way to sum them up.
table() {
    local -A all
    local name way figure summary
    printf '\n%s\n%-8s %8s %9s' "$1" workload native ops
    printf ' %12s' allocrec --no-stacks released --no-stacks heaptrack
    for name in "${WORKLOADS[@]}"; do
        printf '\n%-8s %6.2f s %9d' "$name" "$(median "${walls[$name native]}")" $((ops[$name]))
        for way in "${WAYS[@]}"; do
            figure=$("$2" "$name" "$way")
            all[$way]+=" $figure"
            printf ' %12.2f' "$figure"
        done
    done
    for summary in "${@:3}"; do
        printf '\n%-27s' "$summary"
        for way in "${WAYS[@]}"; do printf ' %12.2f' "$("$summary" "${all[$way]}")"; done
    done
    echo
}

for name in "${WORKLOADS[@]}"; do
    workload "$name"
    for ((round = 0; round < ROUNDS; round++)); do
        for way in native "${WAYS[@]}"; do run_under "$way" "$name"; done
    done
done
table 'Wall time, as a multiple of native' wall_ratio geomean largest
table 'CPU time, as a multiple of native' cpu_ratio geomean largest
table 'Added CPU time, ns an op' added_ns median largest

printf '\n%-8s %14s %18s\n' workload 'added RSS' 'context bytes/op'
for name in "${WORKLOADS[@]}"; do
    workload "$name" /usr/bin/time -f %M -o native.kib
    workload "$name" allocrec -q -o run.rep -- /usr/bin/time -f %M -o recorded.kib
    trace=$(trace_of "$name")
    printf '%-8s %10.1f MiB %18.2f\n' "$name" "$(calc "($(<recorded.kib) - $(<native.kib)) / 1024")" \
        "$(calc "$(stat -c %s "$trace.ctx") / $(sed -n '3{p;q}' "$trace")")"
    rm -f run.*
done

printf "\nThe collector's peak RSS on threads:"
for scale in 10 100; do
    # The shell outlives the workload, and reads its parent's peak while that still runs.
    # shellcheck disable=SC2016 # the inner shell expands them
    kib=$(SCALE=$scale "$BENCH/workloads/run" threads allocrec -q -o run.rep -- \
        sh -c '"$@" >/dev/null; sleep 0.5; grep VmHWM /proc/$PPID/status' sh | tr -dc 0-9)
    printf ' %.1f MiB at SCALE=%d;' "$(calc "$kib / 1024")" "$scale"
    rm -f run.*
done
echo
