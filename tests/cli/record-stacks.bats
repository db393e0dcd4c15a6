#!/usr/bin/env bats
# Recorded stacks are right where they can be known, and short where they cannot.

load common
load ../programs/hooks/marks

# agrees_with_libunwind WORKLOAD
agrees_with_libunwind() {
    local compared different
    # shellcheck disable=SC2016 # LD_PRELOAD is the one that the recorded shell has
    SCALE=1 "$ROOT/tests/bench/workloads/run" "$1" allocrec -q -- \
        sh -c 'WITNESS=digests LD_PRELOAD=$LD_PRELOAD:$0 exec "$@"' "$HOOKS/libwitness.so" >/dev/null
    read -r compared different < <("$HOOKS/compare" trace.rep digests)
    ((compared > 10000))
    equals "$compared $different" "$(($(wc -c <digests) / 8)) 0"
}

# record_warm PROGRAM [ARG...]: after enough allocations that the thread uses its stack cache.
record_warm() {
    cc -shared -fPIC -fno-builtin -o warm.so -x c - <<'END'
#include <stdlib.h>
__attribute__((constructor)) static void warm(void)
{
    for (int i = 0; i < 1000; i++)
        free(malloc(1));
}
END
    LD_PRELOAD=$PWD/warm.so record "$@"
}

@test "perl's stacks are those of unw_backtrace" {
    agrees_with_libunwind perl
}

@test "python's stacks are those of unw_backtrace" {
    agrees_with_libunwind python
}

@test "clang's stacks are those of unw_backtrace" {
    agrees_with_libunwind clang
}

@test "a library that is loaded where another was has its own names and frames" {
    local round="first<enter<visit<reload second<enter<visit<reload"
    record habits reload
    equals "$(marked 'select(.size == 3) | [.stack[:4][].function] | join("<")')" "$round $round"
    equals "$(marked '.stack[0].module | split("/")[-1]' | tr ' ' '\n' | uniq -c | xargs)" \
        "3 libfirst.so 3 libsecond.so 3 libfirst.so 3 libsecond.so"
}

@test "a remembered stack is not taken for that of a library loaded in its place" {
    cc -shared -fPIC -fno-builtin -o libone.so -x c - <<<'#include <stdlib.h>
        void enter(void) { free(malloc(77001)); }'
    cp libone.so libtwo.so
    cc -o twins -x c - <<'END'
#include <dlfcn.h>
int main(int count, char **names)
{
    for (int at = 1; at < count; at++) {
        void *library = dlopen(names[at], RTLD_NOW);

        for (int i = 0; i < 500; i++)
            ((void (*)(void))dlsym(library, "enter"))();
        dlclose(library);
    }
}
END
    allocrec -q ./twins ./libone.so ./libtwo.so ./libone.so
    equals "$(marked '.stack[0].module | split("/")[-1]' | tr ' ' '\n' | uniq -c | xargs)" \
        "500 libone.so 500 libtwo.so 500 libone.so"
}

@test "a signal handler's stack leads to the interrupted code, from an alternate stack too" {
    record frames signals
    equals "$(marked '[.stack[].function | select(IN("leaf", "handler", "signals", "main"))] |
        join("<")')" "leaf<handler<signals<main leaf<handler<signals<main signals<main"
}

@test "handlers that interrupt the recorder to call backtrace and malloc lose no call" {
    record frames storm >counts
    equals "$(grep -c '^a .* 17$' trace.rep) $(grep -c '^a .* 1000$' trace.rep)" "$(<counts)"
}

@test "stacks from makecontext can come and go" {
    local round="leaf<coroutine contexts<run_scenario"
    record_warm frames contexts
    equals "$(callers 2)" "$round $round $round"
}

@test "a frame with no unwind table ends the stack" {
    record frames no-tables
    equals "$(callers 9)" "leaf<bare"
}

@test "a static destructor's stack leads through the C runtime to dlclose and to exit" {
    c++ -shared -fPIC -fno-builtin -o libone.so -x c++ - <<<'#include <stdlib.h>
        static struct Last { ~Last() { free(malloc(77001)); } } last;'
    cp libone.so libtwo.so
    cc -o closer -x c - -x none -Wl,--no-as-needed "$PWD/libtwo.so" <<<'#include <dlfcn.h>
        int main(void) { return dlclose(dlopen("./libone.so", RTLD_NOW)); }'
    allocrec -q ./closer
    equals "$(marked '[.stack[].function | select(IN("__cxa_finalize", "main", "exit", "_start"))] |
        join("<")')" "__cxa_finalize<main<_start __cxa_finalize<exit<_start"
}

@test "generated code ends the stack" {
    record frames generated
    equals "$(callers 9)" "leaf<?"
}

@test "a table that leads to unreadable memory ends the stack" {
    record_warm frames wrong-tables
    equals "$(callers 9)" "$(yes 'leaf<swap_frame_pointer<liar' | head -n 5 | xargs)"
}

@test "a table that leads to a stack which has been unmapped ends the stack" {
    record_warm frames unmapped
    marks_are "1 1 1"
    equals "$(callers 9 | cut -d ' ' -f 3)" "leaf<swap_frame_pointer<liar"
}
