#!/bin/bash
# What recording costs: wall time until the files are complete, memory, and the context file's size.
# shellcheck source=tests/bench/common.bash
source "$(dirname "$0")/common.bash"

# shellcheck disable=SC2034 # read through the reference below
declare -a native=() stacks=(allocrec -q -o run.rep --) \
    bare=(allocrec -q --no-stacks -o run.rep --) heaptrack=(heaptrack -o run)
declare -A times ratios

time_under() {
    local -n prefix=$1
    rm -f run.*
    seconds workload "$2" "${prefix[@]}" 2>/dev/null
}

printf '%-8s %9s %9s %12s %10s\n' workload native allocrec --no-stacks heaptrack
for name in "${WORKLOADS[@]}"; do
    workload "$name"
    for ((round = 0; round < ROUNDS; round++)); do
        for way in native stacks bare heaptrack; do
            times[$name $way]+=" $(time_under "$way" "$name")"
        done
    done
    base=$(median "${times[$name native]}")
    printf '%-8s %7.2f s' "$name" "$base"
    for column in stacks:9 bare:12 heaptrack:10; do
        ratio=$(calc "$(median "${times[$name ${column%:*}]}") / $base")
        ratios[${column%:*}]+=" $ratio"
        printf " %${column#*:}.2f" "$ratio"
    done
    echo
done
printf '%-18s %9.2f %12.2f %10.2f\n' 'geometric mean' "$(geomean "${ratios[stacks]}")" \
    "$(geomean "${ratios[bare]}")" "$(geomean "${ratios[heaptrack]}")"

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
