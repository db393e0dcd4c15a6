#!/usr/bin/env bats
# Predictions of a program's RSS, against real runs, and the cases in which they are not trusted.
load common

SMALL=$ROOT/tests/bench/programs

build() {
    cc -g -pthread -o "$1" "$SMALL/$1.c"
}

# holds PROGRAM MALLOC LIBRARY: the prediction is trusted, and within 5% or 3 MiB of a real run.
holds() {
    /usr/bin/time -f %M -o kib env LD_PRELOAD="$3" "./$1"
    replay -a "$2" | tee /dev/stderr | jq -e --argjson kib "$(<kib)" '.prediction.trusted and .prediction.reason == null
        and (.peak.predicted_rss_bytes / 1024 - $kib | fabs) <= ([$kib / 20, 3072] | max)'
}

@test "a heap that is kept while the program maps memory of its own adds to that memory" {
    build phases
    allocrec -q ./phases
    holds phases tcmalloc libtcmalloc_minimal.so.4
    # glibc trims its heap first, so the two phases do not add up under it.
    (($(<kib) > 170 << 10))
    holds phases system libc.so.6
    (($(<kib) < 110 << 10))
}

@test "a recording under another malloc predicts glibc's RSS" {
    build phases
    LD_PRELOAD=libtcmalloc_minimal.so.4 allocrec -q ./phases
    holds phases system libc.so.6
}

@test "the end is predicted apart from the peak" {
    build phases
    allocrec -q ./phases
    replay -a system -a tcmalloc | jq -es 'map(.end.predicted_rss_bytes / 1048576) | .[0] < 5 and .[1] > 100'
    run -0 allocreplay --repeat 1 -a system -a tcmalloc
    contains "${lines[0]}" 'program RSS  at its end'
    contains "$output" 'Smallest: system, with 4'
}

@test "a replay that is unlike the run makes the prediction untrusted, and no verdict rests on it" {
    build pool-arenas
    allocrec -q ./pool-arenas
    replay --no-threads -a tcmalloc | jq -e '.prediction | .trusted == false and .self_error > 0.8
        and (.reason | contains("from what that malloc really held"))'
    run -0 allocreplay --repeat 1 --no-threads -a system -a tcmalloc
    [[ ${lines[2]} =~ ^trace.rep\ +tcmalloc.*\ \?[0-9.]+\ MiB ]]
    contains "$output" '? Not trusted: a replay under the recorded malloc is'
    contains "$output" 'Smallest: no verdict'
}

@test "a forked child with a large inherited heap gets no trusted prediction" {
    allocrec -q -o w.rep "$BUILD/tests/programs/account/worker"
    replay -a mimalloc w.[0-9]*.rep | jq -e '.prediction | .trusted == false and (.reason | contains("before the recording"))'
}

@test "a program with a malloc of its own, which nothing can replace, gets no trusted prediction" {
    allocrec -q "$BUILD/tests/programs/faults/own_malloc"
    replay -a mimalloc | jq -e '.prediction | .trusted == false and (.reason | contains("hidden-heap"))'
}

@test "a recording of release 0.1.0 gets a peak, which is not trusted, and a bare trace gets nothing" {
    replay -a mimalloc "$ROOT/tests/fixtures/v1/trace.rep" | jq -e '.peak.predicted_rss_bytes >= .peak.rss_bytes
        and .end.predicted_rss_bytes == null and .prediction.trusted == false and .prediction.self_error == null
        and (.prediction.reason | contains("older allocrec"))'
    replay -a mimalloc "$ROOT/traces/splinter.rep" | jq -e '.peak.predicted_rss_bytes == null and .prediction.trusted == false'
}
