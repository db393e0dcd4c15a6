#!/usr/bin/env bats
# The memory guard, under mock cgroups that only the command's own mount namespace sees.
# shellcheck disable=SC2154 # bats sets $stderr
load common

M=$((1 << 20))

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    echo 'void *calloc(unsigned long, unsigned long); void *volatile kept;
        int main(void) { for (int i = 0; i < 2000; i++) kept = calloc(1, 1 << 20); }' >callocs.c
    cc -o callocs callocs.c
    allocrec -o callocs.rep ./callocs
}

# mock CGROUP_LINE MOUNTED_GROUP TYPE_AND_OPTIONS: the groups are then the folders under "c g".
mock() {
    echo "$1" >cgroup
    printf '30 20 0:30 %s %s/c\\040g rw shared:1 - %s\n' "$2" "$PWD" "$3" >mountinfo
    mkdir -p 'c g/a/b'
}

limit_to_128m() {
    mock 0::/ / 'cgroup2 none rw'
    echo $((128 * M)) >'c g/memory.max'
}

# confined COMMAND...: leaves the peak RSS of its largest process in ./peak, in KiB.
confined() {
    # shellcheck disable=SC2016 # the inner shell expands these
    /usr/bin/time -q -f %M -o peak unshare -rm sh -ec \
        'mount --bind cgroup /proc/$$/cgroup; mount --bind mountinfo /proc/$$/mountinfo; exec "$@"' - "$@"
}

share_is() {
    echo 'a 0 1000000000' >large.rep
    run -0 --separate-stderr confined allocreplay --repeat 1 -a system large.rep
    contains "$stderr" "one job may have $1"
}

# solution CALLOC_STATEMENT COPIED_BYTES: a bump allocator in mm.c.
solution() {
    cat >mm.c <<END
#include <string.h>
#include "memlib.h"
int mm_init(void) { return 0; }
void *mm_malloc(size_t n) { size_t *p = mem_sbrk((n + 31) & ~15UL); *p = n; return p + 2; }
void mm_free(void *p) { (void)p; }
void *mm_calloc(size_t k, size_t n) { char *p = mm_malloc(n *= k); $1; return p; }
void *mm_realloc(void *p, size_t n) { size_t old = ((size_t *)p)[-2]; return memcpy(mm_malloc(n), p, $2); }
END
}

@test "version 2: the tightest ancestor counts, with memory.high, less what is used but for cache" {
    mock 0::/a/b / 'cgroup2 none rw'
    echo max >'c g/a/b/memory.max'
    echo $((900 * M)) >'c g/a/memory.max'
    echo $((500 * M)) >'c g/a/memory.high'
    echo $((300 * M)) >'c g/a/memory.current'
    printf 'inactive_file %d\nactive_file %d\n' $((150 * M)) $((50 * M)) >'c g/a/memory.stat'
    share_is 300
    echo "slab_reclaimable $((40 * M))" >>'c g/a/memory.stat'
    share_is 330
}

@test "a small trace still runs in a group that is over its memory.high" {
    mock 0::/ / 'cgroup2 none rw'
    echo $((100 * M)) >'c g/memory.high'
    echo $((101 * M)) >'c g/memory.current'
    seq 0 1999 | sed 's/.*/a & 1000/' >small.rep
    confined allocstat -a seglist small.rep
    confined allocreplay --json -a system small.rep | jq -e '.valid and .peak.rss_bytes > 2000000'
}

@test "version 1: a container's own group is the top of the mount" {
    mock 4:cpu,memory:/docker/x/a /docker/x 'cgroup none rw,cpu,memory'
    echo 9223372036854771712 >'c g/memory.limit_in_bytes'
    echo $((300 * M)) >'c g/a/memory.limit_in_bytes'
    echo $((100 * M)) >'c g/a/memory.usage_in_bytes'
    share_is 150
    echo "hierarchical_memory_limit $((260 * M))" >'c g/a/memory.stat'
    share_is 120
}

@test "untouched callocs are checked sparsely, within the limit, and the report says so" {
    limit_to_128m
    run -0 --separate-stderr confined allocreplay --json --latency -a system -a seglist "$BATS_FILE_TMPDIR/callocs.rep"
    jq -se 'all(.valid) and .[0].replay.untouched_blocks == 2000 and .[0].peak.rss_bytes < 16 * 1048576
        and .[1].replay.sparse_blocks > 1900 and .[1].peak.rss_bytes == null
        and all(.timing.touches_pages | not)' <<<"$output"
    contains "$stderr" "only sampled"
    (($(<peak) < 128 * 1024))
    run -0 --separate-stderr confined allocstat --json -a system "$BATS_FILE_TMPDIR/callocs.rep"
    jq -e '.peak.heap_bytes > 2000 * 1048576' <<<"$output"
    (($(<peak) < 128 * 1024))
}

@test "untouched callocs fit when two jobs share the limit" {
    limit_to_128m
    confined allocreplay --json --repeat 1 -j 2 -a system -a seglist "$BATS_FILE_TMPDIR/callocs.rep" >out
    jq -se 'length == 2 and all(.valid)' out
    (($(<peak) < 64 * 1024))
}

@test "a calloc that writes every byte is stopped, and not blamed" {
    limit_to_128m
    solution 'memset(p, 0, n)' old
    for command in allocreplay 'allocreplay --shrink out.rep' allocstat; do
        # shellcheck disable=SC2086 # a command and its options
        run -2 confined $command -a mm.c "$BATS_FILE_TMPDIR/callocs.rep"
        contains "$output" "the memory guard stopped the replay"
        (($(<peak) < 256 * 1024))
    done
}

@test "a design in allocstat's own process is stopped too" {
    limit_to_128m
    seq 0 99999 | sed 's/.*/a & 8000/' >many.rep
    run -2 confined allocstat -a seglist many.rep
    contains "$output" "the memory guard stopped the replay"
    (($(<peak) < 128 * 1024))
}

@test "a sparse check still finds a dirty calloc and a short copy" {
    limit_to_128m
    solution 'static int calls; if (++calls == 500) p[70000] = 1' old
    run -1 confined allocreplay -a mm.c "$BATS_FILE_TMPDIR/callocs.rep"
    contains "$output" "not all zero"
    solution '' 'old - 1'
    { seq 0 199 | sed "s/.*/a & $M/" && echo "r 199 $((2 * M))"; } >grow.rep
    run -1 confined allocreplay -a mm.c grow.rep
    contains "$output" "lost its contents in realloc: byte $((M - 1))"
}

@test "any malloc's calloc must give zeros" {
    echo 'void *__libc_malloc(unsigned long), *__libc_realloc(void *, unsigned long), __libc_free(void *);
        void *malloc(unsigned long n) { return __libc_malloc(n); }
        void *realloc(void *p, unsigned long n) { return __libc_realloc(p, n); }
        void free(void *p) { __libc_free(p); }
        void *calloc(unsigned long k, unsigned long n) { char *p = __libc_malloc(k * n); p[9] = 1; return p; }' >dirty.c
    cc -shared -fPIC -o dirty.so dirty.c
    run -1 allocreplay -a ./dirty.so "$BATS_FILE_TMPDIR/callocs.rep"
    contains "$output" "came from calloc, but byte 9 is not zero"
}
