#!/usr/bin/env bats
# A malloc's settings: in a spec, from the environment, and as recorded.
# shellcheck disable=SC2154 # bats sets $stderr
load common

SIX=$ROOT/traces/six-calls.rep
PROGRAMS=$BUILD/tests/programs/tune
WITNESS=$PROGRAMS/libenvironment.so

record_images() {
    cp "$PROGRAMS/images" .
    env "$@" allocrec -q ./images
}

# is_real VARIABLE=VALUE...: the report on standard input predicts a real run with those.
is_real() {
    /usr/bin/time -f %M -o kib env "$@" ./images
    jq -e --argjson kib "$(<kib)" '.prediction.trusted and (.peak.predicted_rss_bytes / 1024 - $kib | fabs) < 3072'
}

# seen SPEC_SETTINGS: the malloc variables that a worker has.
seen() {
    replay -a "$WITNESS$1" 2>&1 >/dev/null | sed -n 's/^has //p' | sort
}

@test "a setting in a spec does what it does to the program, in both commands" {
    record_images
    replay -a system:MALLOC_ARENA_MAX=2,MALLOC_MMAP_THRESHOLD_=65536 | is_real MALLOC_MMAP_THRESHOLD_=65536
    (($(<kib) < 90 << 10))
    allocstat --json -a system -a system:MALLOC_MMAP_THRESHOLD_=65536 |
        jq -es '.[1].allocator == "system:MALLOC_MMAP_THRESHOLD_=65536"
            and (map(.peak.heap_bytes / 1048576) | .[0] > 150 and .[1] < 90)'
}

@test "the recorded settings are replayed, under the environment's, under the spec's" {
    record_images MALLOC_MMAP_THRESHOLD_=65536
    replay -a system | is_real MALLOC_MMAP_THRESHOLD_=65536
    MALLOC_MMAP_THRESHOLD_=33554432 replay -a system | is_real MALLOC_MMAP_THRESHOLD_=33554432
    (($(<kib) > 150 << 10))
    MALLOC_MMAP_THRESHOLD_=33554432 replay -a system:MALLOC_MMAP_THRESHOLD_=65536 |
        is_real MALLOC_MMAP_THRESHOLD_=65536
}

@test "a setting in our environment does not reach the replay that checks the prediction" {
    record_images
    MALLOC_MMAP_THRESHOLD_=65536 replay -a system | is_real MALLOC_MMAP_THRESHOLD_=65536
}

@test "commas part variables, but not the options within one" {
    cp "$SIX" trace.rep
    equals "$(seen :MALLOC_CONF=narenas:1,tcache:false,MALLOC_OWN=a=1,b=2,MALLOC_TOP_PAD_=0)" \
        $'MALLOC_CONF=narenas:1,tcache:false\nMALLOC_OWN=a=1,b=2\nMALLOC_TOP_PAD_=0'
}

@test "of a recording's settings, only those that shape the heap reach a worker" {
    record_images MALLOC_TRACE=log MALLOC_ARENA_MAX=3 TCMALLOC_MEMFS_MALLOC_PATH=file MIMALLOC_PURGE_DELAY=../x \
        MALLOC_CONF=prof:true,narenas:2,prof_prefix:out,tcache:false \
        GLIBC_TUNABLES=glibc.pthread.rseq=0:glibc.malloc.mxfast=0
    equals "$(seen '')" $'GLIBC_TUNABLES=glibc.malloc.mxfast=0\nMALLOC_ARENA_MAX=3\nMALLOC_CONF=narenas:2,tcache:false'
    run -0 --separate-stderr replay -a system
    contains "$stderr" 'not replayed, unless a spec gives them: MALLOC_TRACE TCMALLOC_MEMFS_MALLOC_PATH MIMALLOC_PURGE_DELAY prof prof_prefix'
    run -0 --separate-stderr replay -a seglist
    equals "$stderr" ''
}

@test "a name that the malloc does not know gets a warning, and one that it knows gets none" {
    for pair in system:MALLOC_MMAP_THRESHOLD=1/MALLOC_MMAP_THRESHOLD system:MALLOC_CONF=narenas:1/MALLOC_CONF \
        system:GLIBC_TUNABLES=glibc.malloc.mxfast=0:glibc.malloc.arenas=1/glibc.malloc.arenas \
        jemalloc:MALLOC_CONF=narenas:1,tcach:false/tcach jemalloc:MALLOC_ARENA_MAX=1/MALLOC_ARENA_MAX \
        mimalloc:MIMALLOC_DELAI=0/MIMALLOC_DELAI tcmalloc:TCMALLOC_RELEASE=1/TCMALLOC_RELEASE; do
        run -0 --separate-stderr replay -a "${pair%/*}" "$SIX"
        contains "$stderr" "has no setting named ${pair#*/},"
    done
    run -0 --separate-stderr replay -a system:MALLOC_TOP_PAD_=0,GLIBC_TUNABLES=glibc.malloc.mxfast=0 \
        -a jemalloc:MALLOC_CONF=narenas:1,tcache:false -a mimalloc:MIMALLOC_MAX_ERRORS=1 \
        -a tcmalloc:TCMALLOC_RELEASE_RATE=10 "$SIX"
    equals "$stderr" ''
}

@test "what cannot be a setting is refused" {
    run -2 allocreplay -a jemalloc:narenas=1 "$SIX"
    contains "$output" "a malloc's options are its environment variables"
    run -2 allocstat -a system:MALLOC_MMAP_THRESHOLD_=64K "$SIX"
    contains "$output" 'takes a whole number with no unit, not "64K"'
    run -2 allocreplay -a system:LD_PRELOAD=libjemalloc.so.2 "$SIX"
    contains "$output" 'name the library itself'
    run -2 allocreplay -a seglist:MALLOC_ARENA_MAX=1 "$SIX"
    contains "$output" 'seglist has no option'
}
