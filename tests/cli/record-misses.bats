#!/usr/bin/env bats
# Calls that LD_PRELOAD does not reach are recorded once, or else the recording says that they are not.

load common
load ../programs/hooks/marks

MISSES=$BUILD/tests/programs/misses
JEMALLOC=libjemalloc.so.2 TCMALLOC=libtcmalloc_minimal.so.4 MIMALLOC=libmimalloc.so

# under LIBRARIES PROGRAM [ARG...]: records it with those preloaded, and keeps the messages in `said`.
under() {
    allocrec -q env LD_PRELOAD="$1" "$MISSES/$2" "${@:3}" 2>said
}

# whole MARKS: nothing was missed, and nothing is said to be.
whole() {
    equals "$(<said)" ""
    allocreplay --strict >/dev/null
    marks_are "$1"
}

# warned KIND TEXT [TRACE]: the recording keeps the warning, and a budget on it is not silent.
warned() {
    local trace=${3:-trace.rep}
    contains "$(<said)" "$2"
    contains "$(allocstat --json "$trace" | jq -r --arg kind "$1" '.warnings[] | select(.kind == $kind).message')" "$2"
    contains "$(allocstat --fail-if 'end.live_bytes>1G' "$trace" 2>&1 >/dev/null)" "the recording is incomplete"
}

# The C library's own functions, where it has them.
pidfd_library() {
    "$MISSES/spawner" pidfd_spawn /bin/true || echo "$MISSES/libpidfd.so"
}

@test "a sized free is one free, whether or not the allocator builds it on free" {
    for binding in lazy now fixed; do
        under "$MISSES/libsized.so" "own-calls-$binding" sized
        whole "1 8"
    done
}

@test "the __libc_ names are recorded, with each allocator that has them" {
    for library in "" $TCMALLOC $MIMALLOC; do
        under "$library" own-calls-now aliases
        whole "1 2"
    done
}

@test "jemalloc's own calls are recorded, however they are bound" {
    for binding in lazy now fixed; do
        under $JEMALLOC "own-calls-$binding" jemalloc
        whole "1 2 3 4 5"
        equals "$(marked .call)" "malloc realloc realloc memalign calloc"
        equals "$(marked .alignment)" "0 0 0 64 0"
        equals "$(callers 1)" "jemalloc jemalloc jemalloc jemalloc jemalloc"
        equals "$(query '.[0].end.failed_calls')" 2
    done
}

@test "tcmalloc's own calls are recorded, however they are bound" {
    for binding in lazy now fixed; do
        under $TCMALLOC "own-calls-$binding" tcmalloc
        whole "1 2 4 5 6 7 8"
        equals "$(marked .call)" "malloc realloc calloc new new[] memalign posix_memalign"
        equals "$(marked .alignment)" "0 0 0 0 64 128 256"
    done
}

@test "mimalloc's own calls are recorded, however they are bound" {
    for binding in lazy now fixed; do
        under $MIMALLOC "own-calls-$binding" mimalloc
        whole "1 2 3 4 5 6 7 8 10 11"
        equals "$(marked .alignment)" "0 0 0 64 16 0 0 0 0 128"
    done
}

@test "an allocator is recorded behind a library that wraps malloc, and so is its new" {
    under "$MISSES/librelay.so $JEMALLOC" own-calls-lazy jemalloc
    whole "1 2 3 4 5"
    under "$MISSES/librelay.so $TCMALLOC" loader plain libplugin.so allocate
    whole "1 2 3 4 9"
}

@test "an allocator's own call in the first constructor is recorded" {
    under "$MIMALLOC $MISSES/libearly.so" probe >/dev/null
    whole 1
}

@test "calls of mimalloc that cannot be recorded leave a warning" {
    under $MIMALLOC own-calls-lazy heap-destroy
    warned missed-frees "freed a whole heap in mi_heap_destroy"
    under $MIMALLOC own-calls-lazy realpath
    warned hidden-heap mi_realpath
}

@test "a program that probes for optional functions finds what it finds unrecorded" {
    for library in "" $JEMALLOC $TCMALLOC $MIMALLOC "$MISSES/libsized.so" "$MISSES/libpidfd.so"; do
        equals "$(under "$library" probe)" "$(LD_PRELOAD=$library "$MISSES/probe")"
    done
    contains "$(under "" probe)" "mallocx missing agrees"
    contains "$(under $JEMALLOC probe)" "mallocx found agrees"
}

@test "a plugin that is found by RUNPATH and loaded with RTLD_DEEPBIND is recorded from its constructor on" {
    for way in deep deep-lazy; do
        under "" loader $way libplugin.so allocate
        whole "1 2 3 4 9"
        equals "$(marked '.stack[0].function | select(test("new") | not) | sub("[(].*"; "")')" \
            "begin allocate allocate main"
    done
}

@test "an RTLD_DEEPBIND plugin keeps the allocator that it binds to" {
    under "$HOOKS/libwrapper.so" loader deep libplugin.so allocate >seen
    equals "$(marked .size)" "1 2 3 4 9"
    equals "$(<seen)" "$(LD_PRELOAD=$HOOKS/libwrapper.so "$MISSES/loader" deep libplugin.so allocate)"
    for plugin in libplugin.so libplugin-jemalloc.so; do
        under $JEMALLOC loader deep $plugin allocate
        whole "1 2 3 4 9"
    done
    under "$MISSES/librelay.so $JEMALLOC" loader deep libplugin-jemalloc.so allocate
    whole "1 2 3 4 9"
}

@test "a program that an RTLD_DEEPBIND plugin starts is recorded" {
    allocrec -q "$MISSES/loader" deep libplugin.so spawn >/dev/null
    contains "$("$BUILD/tests/tools/dump-context" trace.*.rep | jq -rs '.[0].start.executable')" /ls
}

@test "a plugin in a namespace of its own leaves a warning, in a forked child's trace too" {
    allocrec -q "$MISSES/loader" namespace-fork libplugin.so allocate 2>said
    warned hidden-heap "libplugin.so was loaded by dlmopen"
    warned hidden-heap "libplugin.so was loaded by dlmopen" trace.*.rep
}

@test "an allocator that is loaded later leaves a warning" {
    under "" loader plain $MIMALLOC mi_version
    warned hidden-heap "has an allocator of its own"
    contains "$(<said)" libmimalloc
}

@test "a child of pidfd_spawn or pidfd_spawnp is recorded, whatever its environment" {
    for call in "pidfd_spawn /bin/ls" "pidfd_spawnp ls"; do
        rm -f trace.*
        # shellcheck disable=SC2086 # the function and the program
        LD_PRELOAD=$(pidfd_library) allocrec -q "$MISSES/spawner" $call / >/dev/null 2>said
        whole 1
        contains "$("$BUILD/tests/tools/dump-context" trace.*.rep | jq -rs '.[0].start.executable')" /ls
    done
}

@test "a child of pidfd_spawn that cannot be recorded is named" {
    under "$(pidfd_library)" spawner pidfd_spawn /sbin/ldconfig -V >/dev/null
    warned unrecorded-program "/sbin/ldconfig is statically linked"
}
