#!/usr/bin/env bats
# shellcheck disable=SC2154 # bats sets $stderr
load common

DESIGNS=(implicit explicit seglist pool object hybrid)

setup_file() {
    local from=$ROOT/tests/programs/preload name
    local compile=(cc -std=c11 -D_GNU_SOURCE -fno-builtin -Wall -Wextra -Werror -pthread)
    cd "$BATS_FILE_TMPDIR" || return
    "${compile[@]}" -shared -fPIC -o libguarded.so "$from/guarded.c"
    "${compile[@]}" -o forks "$from/forks.c" "$PWD/libguarded.so"
    # The loader runs only one library first, and this one takes that place.
    "${compile[@]}" -shared -fPIC -Wl,-z,initfirst -o libfirst.so "$from/guarded.c"
    "${compile[@]}" -o forks-first "$from/forks.c" "$PWD/libfirst.so"
    for name in family fork-locks threads misuse exhaust breaks late; do
        "${compile[@]}" -rdynamic -o "$name" "$from/$name.c"
    done
}

# under DESIGN[:OPTIONS] PROGRAM [ARGUMENT...]: the time limit turns a deadlock into a failure.
under() {
    local options=
    [[ $1 != *:* ]] || options=${1#*:}
    ulimit -c 0
    timeout 120 env LD_PRELOAD="$BUILD/lib/liballockit-${1%%:*}.so" ALLOCKIT_OPTIONS="$options" \
        "$BATS_FILE_TMPDIR/$2" "${@:3}"
}

# under_each PROGRAM [ARGUMENT...]: it succeeds, and neither it nor the loader complains.
under_each() {
    for design in "${DESIGNS[@]}"; do
        echo "$design"
        run -0 --separate-stderr under "$design" "$@"
        equals "$stderr" ""
    done
}

@test "each library exports the whole malloc family, two calls that race with fork, and nothing else" {
    for design in "${DESIGNS[@]}"; do
        equals "$(nm -Dj --defined-only "$BUILD/lib/liballockit-$design.so" | LC_ALL=C sort | xargs)" \
            "__register_atfork aligned_alloc calloc free free_aligned_sized free_sized mallinfo mallinfo2 malloc malloc_trim malloc_usable_size memalign popen posix_memalign pvalloc realloc reallocarray valloc"
    done
}

@test "the family keeps its promises, with blocks of the design's own sizes" {
    # What the design's rule leaves usable in blocks of 1, 25 and 5000 bytes.
    while read -r design sizes; do
        run -0 under "$design" family
        equals "$design ${lines[*]}" "$design $sizes"
    done <<'END'
implicit 8 40 5000
explicit 16 32 5008
seglist 16 32 5008
pool 24 56 8176
object 16 32 8176
hybrid 24 40 5000
END
}

@test "the family keeps its promises under options, 16-byte alignment included" {
    for spec in implicit:fit=next,search=scan explicit:coalesce=both,fit=first \
        seglist:align=8,chunk=1K object:align=0,header=basic,pad=3,debug=on \
        object:align=24,header=external,objects=3; do
        run -0 under "$spec" family
    done
}

@test "threads can free and resize each other's blocks" {
    under_each threads
}

@test "a threaded program can fork, with fork handlers that allocate" {
    under_each forks heap
    under_each forks-first heap
}

@test "fork does not deadlock with a library that allocates under its own lock" {
    under_each forks library
    under_each forks-first library
}

@test "fork does not deadlock with threads that allocate inside stdio" {
    under_each forks streams
}

@test "fork does not deadlock with popen, which allocates under a lock that glibc 2.41 takes" {
    under_each fork-locks popen
}

@test "fork does not deadlock with pthread_atfork, which allocates under the list of handlers" {
    under_each fork-locks atfork
}

@test "a lone thread can fork in a signal handler that interrupts malloc" {
    under_each fork-locks signal
}

@test "the workloads give their normal output" {
    export SCALE=1 TMPDIR=$PWD
    for name in python perl sqlite jq lua threads; do
        normal=$("$ROOT/tests/bench/workloads/run" "$name")
        [[ -n $normal ]]
        for design in "${DESIGNS[@]}"; do
            run -0 "$ROOT/tests/bench/workloads/run" "$name" \
                env LD_PRELOAD="$BUILD/lib/liballockit-$design.so"
            equals "$name $design $output" "$name $design $normal"
        done
    done
}

@test "clang and its child process make their normal output" {
    compile=(clang -O1 -S -D_GNU_SOURCE -o - "$ROOT/tests/programs/preload/breaks.c")
    "${compile[@]}" -fno-integrated-cc1 >normal.s
    for design in "${DESIGNS[@]}"; do
        LD_PRELOAD=$BUILD/lib/liballockit-$design.so "${compile[@]}" -fno-integrated-cc1 >made.s 2>&1
        cmp normal.s made.s
    done
}

@test "a refused pointer aborts, with the call and the pointer in the message" {
    for spec in explicit object:debug=on,pad=8; do
        for mistake in twice inside overrun; do
            for call in free realloc; do
                run -134 --separate-stderr under "$spec" misuse "$mistake" "$call"
                contains "$stderr" "liballockit-${spec%:*}: $call($output): this is not an allocated"
            done
        done
    done
    run -134 --separate-stderr under pool misuse twice free
    contains "$stderr" "liballockit-pool: free($output)"
}

@test "hybrid aborts on a second free and on a pointer into a block" {
    for mistake in twice inside; do
        for call in free realloc; do
            run -134 --separate-stderr under hybrid misuse "$mistake" "$call"
            contains "$stderr" "liballockit-hybrid: $call($output): this is not an allocated"
        done
    done
}

@test "under ulimit -v hybrid gives large blocks most of the limit" {
    got=$(ulimit -v 80000 && under hybrid exhaust 1000000)
    ((got > 60000 && got < 80000))
}

@test "hybrid strands nothing in a thread whose first call comes after its destructors" {
    under hybrid late
}

@test "wrong options end the program with status 125 and the right ones" {
    for design in implicit explicit seglist pool object; do
        run -125 under "$design:colour=red" family
        contains "$output" "liballockit-$design: ALLOCKIT_OPTIONS: $design has no option \"colour\""
    done
    run -125 under explicit:fit=worst family
    contains "$output" "write fit=first|next|best"
    run -125 under object:passthrough=on family
    contains "$output" "passthrough cannot be used"
    run -125 under "implicit:$(printf 'fit=best,%.0s' {1..100})fit=best" family
    contains "$output" "it is too long"
}

@test "a page limit in the options bounds the heap" {
    # 5 pages hold 19 blocks of 1024 + 16 bytes.
    run -0 under explicit:pages=5 exhaust 1024
    equals "$output" 19
}

@test "under ulimit -v a good part of the limit can be had, and running out is survived" {
    limited() { (ulimit -v 40000 && under "$@"); }
    for design in "${DESIGNS[@]}"; do
        for size in 1000 100000; do
            run -0 limited "$design" exhaust "$size"
            echo "$design got $output KiB in blocks of $size"
            ((output > 16000 && output < 40000))
        done
    done
}

@test "pool asks sbrk for one adjustment and then only chunks, and stops when the load is steady" {
    under pool breaks
}
