#!/usr/bin/env bats
# The passes that tell of memory replay the recorded threads, clock, mallopt and malloc_trim.
load common

HAPPENINGS=$BUILD/tests/programs/compare/happenings
WITNESS=$BUILD/tests/programs/compare/libwitness.so

# witness [OPTION...]: leaves in `log` how allocstat called the malloc for the program's blocks.
witness() {
    WITNESS_LOG=1 allocstat --json -a "$WITNESS" "$@" 2>&1 >out |
        awk '$1 == "end" || ($1 == "malloc" && $2 > 1000)' >log
}

# near KEY BYTES: the report on standard input has that figure to within 5% or 3 MiB.
near() {
    jq -c "{got: $1, real: $2}" | tee /dev/stderr | jq -e '(.got - .real | fabs) <= ([.real / 20, 3145728] | max)'
}

# end_of COMMAND...: the bytes that are resident by the statm which it prints.
end_of() {
    "$@" | awk -v page="$(getconf PAGESIZE)" '{ print $2 * page }'
}

peak_of() {
    /usr/bin/time -f %M -o kib "$@" >/dev/null
    echo $(($(<kib) * 1024))
}

@test "threads that change at every op keep their order and their own variables" {
    allocrec -q "$HAPPENINGS" alternate
    witness
    diff <(awk '$1 == "malloc" { print $2 }' log) <(seq 1001 13000)
    equals "$(awk '$1 == "malloc" { print $2 % 2, $5 }' log | sort -u | wc -l)" 2
    equals "$(awk '$1 == "end" { print $4 }' log | sort)" "$(awk '{ print $5 }' log | sort -u)"
    equals "$(grep -c ^end log) $(jq .replayed.threads out)" "2 3"
}

@test "--no-threads runs every op on one thread, as does a design that is not thread-safe" {
    allocrec -q "$HAPPENINGS" linger
    witness --no-threads
    equals "$(awk '{ print $4 }' log | sort -u | wc -l) $(jq .replayed.threads out)" "1 1"
    equals "$(replay -a system -a seglist | jq -c '[.replayed.threads, .replay.threads]' | xargs)" "[3,1] [1,1]"
    replay --no-threads -a system | jq -e '.replayed.threads == 1'
}

@test "a thread ends when it really did, and not at its last op" {
    allocrec -q "$HAPPENINGS" linger
    witness
    equals "$(awk '{ print $1 == "end" ? $1 : $2 }' log | xargs)" "1001 1002 end 1003 1004 1005"
}

@test "the stacks of 2,000 threads that live at once are not charged to the allocator" {
    allocrec -q "$HAPPENINGS" crowd
    # One page of each stack would make 8 MB.
    replay -a "$WITNESS" | jq -e '.replayed.threads == 2001 and .peak.rss_bytes < 2000000'
}

@test "a pool of threads that work in turn is predicted for allocators with and without arenas" {
    cc -pthread -o pool "$ROOT/tests/bench/programs/pool-arenas.c"
    allocrec -q ./pool
    replay -a jemalloc | near .peak.predicted_rss_bytes "$(peak_of env LD_PRELOAD=libjemalloc.so.2 ./pool)"
    replay -a hybrid | near .peak.predicted_rss_bytes "$(peak_of env LD_PRELOAD="$BUILD/lib/liballockit-hybrid.so" ./pool)"
    allocstat --json -a system | near .peak.heap_bytes "$(peak_of ./pool)"
    replay -a system | near .peak.heap_bytes "$(peak_of ./pool)"
}

@test "the allocator sees the recorded time, and purges after its delay only" {
    local delay
    allocrec -q "$HAPPENINGS" idle >/dev/null
    for delay in 300 600000; do
        replay -a "jemalloc:MALLOC_CONF=dirty_decay_ms:$delay" | near .end.predicted_rss_bytes \
            "$(end_of env MALLOC_CONF="dirty_decay_ms:$delay" LD_PRELOAD=libjemalloc.so.2 "$HAPPENINGS" idle)"
    done
    replay -a jemalloc:MALLOC_CONF=dirty_decay_ms:300 | jq -e '.end.predicted_rss_bytes < .peak.predicted_rss_bytes / 2'
}

@test "malloc_trim is replayed for glibc, and not for a malloc that lacks it" {
    allocrec -q "$HAPPENINGS" trim >/dev/null
    replay -a system -a jemalloc >out
    equals "$(jq .replayed.trim_calls out | xargs)" "1 0"
    head -1 out | jq -e '.prediction.end_trusted'
    head -1 out | near .end.predicted_rss_bytes "$(end_of "$HAPPENINGS" trim)"
    tail -1 out | near .end.predicted_rss_bytes "$(end_of env LD_PRELOAD=libjemalloc.so.2 "$HAPPENINGS" trim)"
}

@test "mallopt is replayed for glibc, though the recording was under another malloc" {
    cc -o mallopt "$ROOT/tests/bench/programs/mallopt.c"
    LD_PRELOAD=libjemalloc.so.2 allocrec -q ./mallopt
    replay -a system | near .peak.predicted_rss_bytes "$(peak_of ./mallopt)"
    replay -a system -a jemalloc | jq -es '.[0].replayed.mallopt_calls > 0 and .[1].replayed.mallopt_calls == 0'
}

@test "an allocator's background thread makes its prediction untrusted" {
    allocrec -q "$HAPPENINGS" linger
    replay -a jemalloc -a jemalloc:MALLOC_CONF=background_thread:true |
        jq -es '.[0].prediction.trusted and (.[1].prediction.reason | contains("background thread"))'
}

@test "what an allocator keeps of blocks that other threads free makes its prediction untrusted" {
    allocrec -q "$HAPPENINGS" cross
    replay -a system -a jemalloc | jq -es '.[0].prediction.trusted and (.[1].prediction.reason | contains("scheduled"))'
}
