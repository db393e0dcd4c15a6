#!/usr/bin/env bats
# allocreplay --tune, with its advice held against real runs.
# shellcheck disable=SC2154 # bats sets $stderr
load common

PROGRAMS=$BUILD/tests/programs/tune

build_pool() {
    cc -g -pthread -o p "$ROOT/tests/bench/programs/pool-arenas.c"
}

tune() {
    allocreplay --tune --repeat 1 "$@"
}

# real_kib LINE: the peak of the program that a shell runs for it.
real_kib() {
    /usr/bin/time -f %M -o kib bash -c "$1" 2>/dev/null
    cat kib
}

# holds CANDIDATE: its line, really run, gives its prediction to within 5% or 3 MiB.
holds() {
    jq -e --argjson kib "$(real_kib "$(jq -r .command <<<"$1")")" \
        '(.peak.predicted_rss_bytes / 1024 - $kib | fabs) <= ([$kib / 20, 3072] | max)' <<<"$1" ||
        { echo "$1 really had $(<kib) KiB" && false; }
}

# The first line to paste in $output.
advised_line() {
    sed -n 's/^    //p' <<<"$output" | head -n 1
}

@test "threads that each keep an arena are told to share one, and the candidates' lines hold" {
    build_pool
    allocrec -q ./p
    tune --json >report
    jq -e '.tune | .helps and .best.environment == {MALLOC_ARENA_MAX: "1"} and .best.time_cost != null
        and ["system", "jemalloc", "mimalloc", "tcmalloc", "hybrid"] - [.candidates[].allocator] == []' report
    (($(real_kib "$(jq -r .tune.best.command report)") < $(real_kib ./p) / 5))
    # The others purge by the clock, so that no two runs are quite alike.
    while read -r candidate; do
        holds "$candidate"
    done < <(jq -c '.tune.candidates[] | select(.allocator | test("^(system|tcmalloc|hybrid)|decay_ms:0|DELAY=0"))' report)
}

@test "a setting is preferred to a malloc that does as well, and one thread has no arenas to try" {
    cp "$PROGRAMS/images" p
    allocrec -q ./p
    tune --json >report
    jq -e '.tune | (.best.environment | length == 1 and (has("LD_PRELOAD") | not))
        and all(.candidates[]; .allocator | test("ARENA|narenas") | not)' report
    (($(real_kib "$(jq -r .tune.best.command report)") < 90 << 10))
}

@test "it says when nothing helps, and our own environment has no part in that" {
    cp "$PROGRAMS/images" p
    MALLOC_MMAP_THRESHOLD_=65536 allocrec -q ./p
    MALLOC_MMAP_THRESHOLD_=33554432 run -0 tune
    contains "$output" 'Nothing helps'
    equals "$(advised_line)" ''
    tune --json | jq -e '.tune | .helps == false and .best == .candidates[0]
        and .best.environment == {MALLOC_MMAP_THRESHOLD_: "65536"}'
}

@test "no change is advised for a gain that a prediction cannot tell from none" {
    allocrec -q "$PROGRAMS/margins"
    tune --json | jq -e '.tune | (.helps | not) or
        .candidates[0].peak.predicted_rss_bytes - .best.peak.predicted_rss_bytes > 524288'
}

@test "what lowers only the end is advised for that, and malloc_trim is reported" {
    cp "$PROGRAMS/pinned" p
    allocrec -q ./p
    tune --json >report
    jq -e --argjson plain "$(./p)" --argjson trimmed "$(./p trim)" \
        --argjson advised "$(bash -c "$(jq -r .tune.best_at_end.command report)")" \
        'def near($real): (.end.predicted_rss_bytes - $real | fabs) < 3145728;
        .tune | .helps == false and $advised < $plain / 4 and (.best_at_end | near($advised)) and (.trim | near($trimmed))' report
    run -0 tune
    contains "$output" 'Best at the end: '
    contains "$output" 'helps only if it would run on'
    contains "$output" 'Calling malloc_trim(0) every'
}

@test "the recorded command is quoted, and is not run" {
    cp "$PROGRAMS/images" 'a=b c'
    # shellcheck disable=SC2016 # it must stay text
    allocrec -q './a=b c' '$(touch other)' "it's" '' $'two\nlines' '*' --jobs=2
    mv ran recorded
    run -0 tune
    contains "$(advised_line)" "'*' --jobs=2"
    [[ ! -e ran ]]
    bash -c "$(advised_line)"
    cmp ran recorded
    [[ ! -e other ]]
}

@test "a program that is linked to jemalloc gets glibc's malloc by preloading it" {
    cp "$PROGRAMS/images-jemalloc" p
    MALLOC_CONF=narenas:3 allocrec -q ./p
    tune --json >report
    jq -e '.tune.candidates | .[0].allocator == "jemalloc"
        and any(.environment.MALLOC_CONF == "narenas:3,tcache:false")' report
    holds "$(jq -c '.tune.candidates[] | select(.allocator == "system")' report)"
    (($(<kib) > 150 << 10))
    LD_PRELOAD=libc.so.6 allocrec -q ./p
    tune --json >report
    jq -e '.allocator == "system" and .tune.best.environment.LD_PRELOAD == "libc.so.6"' report
    holds "$(jq -c .tune.best report)"
}

@test "hybrid's line works from an installed tree that was moved to a path with a space" {
    project_make install PREFIX="$PWD/prefix" >/dev/null
    mv prefix 'a prefix'
    cp "$PROGRAMS/images" p
    allocrec -q ./p
    'a prefix/bin/allocreplay' --tune --repeat 1 --json | jq -c '.tune.candidates[] | select(.allocator == "hybrid")' >hybrid
    contains "$(jq -r .command hybrid)" "$PWD/a prefix/lib"
    holds "$(<hybrid)"
    (($(<kib) < 90 << 10))
}

@test "a malloc that is given joins the candidates, with the settings that it knows" {
    cp "$PROGRAMS/images" p
    allocrec -q ./p
    cp "$(cc -print-file-name=libjemalloc.so.2)" own.so
    tune --json -a ./own.so -a system:MALLOC_TOP_PAD_=0 -a jemalloc | jq -e '[.tune.candidates[].allocator]
        | length == (unique | length) and index("./own.so:MALLOC_CONF=tcache:false") and index("system:MALLOC_TOP_PAD_=0")'
}

@test "no advice rests on a prediction that is not trusted" {
    run -0 tune "$ROOT/tests/fixtures/v1/trace.rep"
    contains "$output" 'No advice, since the prediction cannot be trusted: the recording is from an older'
    equals "$(advised_line)" ''
    build_pool
    allocrec -q ./p
    tune --json --no-threads | jq -e '.tune | .best == null and .helps == null and all(.candidates[]; .prediction.trusted | not)'
}

@test "what cannot be tuned is refused" {
    run -2 tune "$ROOT/traces/six-calls.rep"
    contains "$output" 'make one with allocrec'
    run -2 tune -a seglist "$ROOT/tests/fixtures/v1/trace.rep"
    contains "$output" 'a malloc that a program can preload'
    run -2 tune --check "$ROOT/tests/fixtures/v1/trace.rep"
    contains "$output" 'cannot be combined'
}
