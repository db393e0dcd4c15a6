#!/usr/bin/env bats
# shellcheck disable=SC2154 # run sets stderr
load common
load ../programs/workflow/shop

# suppressed PATTERN: the bytes of old.rep that it suppresses.
suppressed() {
    allocstat --json --suppress <(printf 'leak:%s\n' "$1") old.rep | jq .end.suppressed_bytes
}

@test "a suppressed leak moves out of its site and the total, once for all allocators" {
    echo leak:open_legacy >rules
    allocstat --json -a seglist -a system --suppress rules old.rep --fail-if 'end.live_bytes>50' >out
    jq -se 'length == 2 and all(
        .end == {live_blocks: 1, live_bytes: 50, suppressed_blocks: 1, suppressed_bytes: 300}
        and ([.sites[].leaked_bytes] | add) == 50 and ([.sites[].leaked_blocks] | add) == 1
        and ([.sites[].peak_bytes] | add) == 10350)' out
}

@test "a pattern matches part of the function, file or module of any frame" {
    equals "$(suppressed n_leg) $(suppressed read_entry) $(suppressed load_config)" "300 50 50"
    equals "$(suppressed ^main$) $(suppressed shop.c) $(suppressed old.build/old)" "350 350 350"
}

@test "only *, ^ and $ are special" {
    equals "$(suppressed '^open*cy$') $(suppressed ^legacy) $(suppressed 'open_leg$')" "300 0 0"
    equals "$(suppressed 'open?legacy') $(suppressed '[o]pen_legacy') $(suppressed '*')" "0 0 350"
}

@test "files add up, and may have comments, CRLF, a byte order mark and no last newline" {
    printf '\xef\xbb\xbf# known\r\n\r\n\t leak:open_legacy$ \r\n' >first
    printf 'leak:load_config' >second
    allocstat --json --suppress first --suppress second old.rep | jq -e '.end.live_bytes == 0'
}

@test "--diff suppresses in both traces" {
    allocstat --diff --json --suppress <(echo leak:open_) old.rep new.rep |
        jq -e '.totals.end.live_bytes == {old: 50, new: 50, change: 0}'
}

@test "a bad line is an error with its file and line" {
    for line in race:main leak: 'leak:a\0b' "leak:$(printf %070000d 1)"; do
        printf '# fine\n%b\n' "$line" >rules
        run -2 allocstat --suppress rules old.rep
        contains "$output" "allocstat: rules:2: "
    done
    run -2 allocstat --suppress absent old.rep
    contains "$output" "absent: No such file"
    run -2 allocstat --suppress . old.rep
    contains "$output" "Is a directory"
}

@test "a trace without stacks keeps its leaks, with a warning" {
    run -0 --separate-stderr allocstat --json --suppress <(echo 'leak:*') bare.rep
    contains "$stderr" "bare.rep: warning: the trace has no stacks"
    jq -e '.end.live_bytes == 350' <<<"$output"
}

@test "a file may have any line end, encoding and compression that a trace may" {
    printf '# known\rleak:open_legacy\r\n\xc2\xa0leak:load_config\xc2\xa0\n\x1a' >rules
    for encoding in UTF-8 UTF-16 UTF-16LE UTF-16BE UTF-32; do
        iconv -f UTF-8 -t "$encoding" rules >coded
        allocstat --json --suppress coded old.rep | jq -e '.end.live_bytes == 0'
    done
    allocstat --json --suppress <(gzip <coded) old.rep | jq -e '.end.live_bytes == 0'
}

# library FILE SONAME [COMMAND...]: records lib.rep, of a program that leaks 77 bytes in that library.
# The command is run first, when the library has been built.
library() {
    echo 'void *malloc(unsigned long); void *leak(void) { return malloc(77); }' >lib.c
    echo 'void *leak(void); int main(void) { return !leak(); }' >main.c
    cc -shared -fPIC -Wl,-soname,"$2" -o "$1" lib.c
    ln -s "$1" "$2"
    cc -o main main.c "./$2" -Wl,-rpath,"$PWD"
    "${@:3}"
    allocrec -o lib.rep ./main
    rm "$1" "$2"
}

@test "a library matches by its soname, even one that is unlike its file's name" {
    library libfoo.so.1.2.3 libbär𝒳.so.7
    for pattern in '^libbär𝒳.so.7$' '/libbär𝒳.so.7$' 'libfoo.so.1.2.3$'; do
        echo "leak:$pattern" | iconv -f UTF-8 -t UTF-16 >rules
        allocstat --json --suppress rules lib.rep | jq -e '.end.suppressed_bytes == 77'
    done
    allocstat --json --suppress <(echo 'leak:libfoo.so.1$') lib.rep | jq -e '.end.suppressed_bytes == 0'
}

# Zeroes e_shoff, e_shnum and e_shstrndx, as sstrip does.
drop_section_headers() {
    dd if=/dev/zero of="$1" bs=1 seek=40 count=8 conv=notrunc
    dd if=/dev/zero of="$1" bs=1 seek=60 count=4 conv=notrunc
}

@test "a library without section headers still has its soname" {
    library libfoo-2.3.so libfoo.so.1 drop_section_headers libfoo-2.3.so
    allocstat --json --suppress <(echo 'leak:libfoo.so.1$') lib.rep | jq -e '.end.suppressed_bytes == 77'
}
