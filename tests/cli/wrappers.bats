#!/usr/bin/env bats
# How allocstat finds wrappers in a recording, and names sites by chains of frames.
load common

PROGRAMS=$BUILD/tests/programs/sites
SOURCES=$ROOT/tests/programs/sites

# at MARK: the place of the line in shared.c that has this comment.
at() {
    echo "(shared.c:$(grep -nF "/* $1 */" "$SOURCES/shared.c" | cut -d: -f1))"
}

# names_of SIZE [OPTION...]: the names of the sites that leak this many bytes.
names_of() {
    allocstat --json --top 100 "${@:2}" | jq -r ".sites[] | select(.leaked_bytes == $1).name"
}

@test "a function that passes on the sizes of many callers is skipped, whatever its name" {
    allocrec -q "$PROGRAMS/shared"
    equals "$(names_of 1001)" "load_users $(at grab)"
    equals "$(names_of 2001)" "load_routes $(at fetch)"
    equals "$(names_of 2001 -a recorded)" "load_routes $(at fetch)"
}

@test "a shared function that is more than a wrapper is shown with its caller" {
    allocrec -q "$PROGRAMS/shared"
    contains "$(names_of 48)" "new_node < build_tree $(at node)"
    equals "$(names_of 30001)" "new_text < parse_the_request_and_its_headers $(at text)"
    contains "$(names_of 4096)" "fetch_raw < fetch_page"
}

@test "a function that is called from a few places stays a site" {
    allocrec -q "$PROGRAMS/shared"
    equals "$(names_of 5001)" "read_table $(at table)"
    allocstat >out
    grep -F "3 blocks read_table $(at table)" out
}

@test "wrappers are found without debug information, and a chain may then have three frames" {
    objcopy --strip-debug "$PROGRAMS/shared" bare
    allocrec -q ./bare
    equals "$(names_of 2001)" "load_routes (bare)"
    equals "$(names_of 3005)" "new_text < new_label < parse_the_request_and_its_headers (bare)"
    equals "$(names_of 5001)" "read_table (bare)"
}

@test "a frame with no symbol is shown with its nearest named caller" {
    objcopy --strip-debug -N read_table -N grab "$PROGRAMS/shared" bare
    allocrec -q ./bare
    [[ $(names_of 5001) =~ ^bare\+(0x[0-9a-f]+)\ \<\ load_tables\ \(bare\)$ ]]
    equals "$(addr2line -fe "$PROGRAMS/shared" "${BASH_REMATCH[1]}" | head -1)" read_table
    equals "$(names_of 1001)" "load_users (bare)"
}

@test "the summary gives up a chain's inner frame before the line to look at" {
    allocrec -q "$PROGRAMS/shared"
    allocstat --top 100 >out
    (($(wc -L <out) <= 80))
    grep -E "parse_the_request_and.* \(shared.c" out | grep -F "$(at text)"
    grep -F "new_node < build_tree $(at node)" out
}

@test "--skip takes patterns, may be repeated, and leaves stacks whole" {
    allocrec -q "$PROGRAMS/shared"
    equals "$(names_of 5001 --skip 'read_*e')" "load_tables $(at tables)"
    equals "$(names_of 5001 --skip '^table')" "read_table $(at table)"
    contains "$(names_of 5001 --skip '^read_table$' --skip load_)" "main (shared.c:"
    allocstat --json --skip read_table | jq -e 'any(.sites[]; .stack[0].function == "read_table")'
    run -2 allocstat --skip ''
    contains "$output" "--skip needs a pattern"
}

@test "the CSV export and the page have the same names" {
    allocrec -q "$PROGRAMS/shared"
    allocstat --export csv --skip read_table >out.csv
    allocstat --html out.html --skip read_table >/dev/null
    sed -i 's/\\u003[cC]/</g' out.html
    for name in "new_node < build_tree $(at node)" "load_tables $(at tables)"; do
        cut -d, -f1,2,3 out.csv | grep -F "$name"
        grep -qF "$name" out.html
    done
}

@test "a suppression still matches a wrapper that the name leaves out" {
    allocrec -q "$PROGRAMS/shared"
    echo 'leak:^fetch$' >known
    allocstat --json --suppress known | jq -e '.end.suppressed_bytes == 2001 + 2002 + 2003 + 2004'
}

@test "sites pair up in a diff, though only one trace shows the wrappers" {
    allocrec -q -o brief.rep "$PROGRAMS/shared" brief
    allocrec -q -o full.rep "$PROGRAMS/shared"
    contains "$(names_of 2001 brief.rep)" "fetch_raw"
    allocstat --diff --json brief.rep full.rep >out
    jq -e 'def leaks($name): .sites[] | select(.name | startswith($name)).leaked_bytes | [.old, .new];
        all(.sites[]; .presence != "gone") and leaks("load_routes") == [2001, 8010]
        and leaks("new_node < build_tree") == [48, 192]' out
    allocstat --diff --json full.rep brief.rep | jq -e 'all(.sites[]; .presence != "new")'
}

@test "a Rust hash map is named after the function that fills it" {
    needs rustc
    for flags in -g -O -Og; do
        rustc "$flags" -o maps "$SOURCES/maps.rs"
        allocrec -q ./maps >/dev/null
        equals "$(allocstat --json | jq -r '.sites | sort_by(-.peak_bytes)[:2][].name[:13]' | xargs)" \
            'maps::squares maps::paritie'
    done
}

@test "a chain through a crate goes on to the program's own line" {
    needs rustc
    crate=$PWD/.cargo/registry/src/deep
    mkdir -p "$crate"
    {
        echo 'pub fn level0(n: usize) -> Vec<u8> { Vec::with_capacity(n) }'
        for i in {1..15}; do
            echo "pub fn level$i(n: usize) -> Vec<u8> { level$((i - 1))(n) }"
        done
    } >"$crate/deep.rs"
    echo 'fn main() { std::mem::forget(deep::level15(7001)); }' >user.rs
    rustc -g --crate-type lib "$crate/deep.rs"
    rustc -g --extern deep=libdeep.rlib user.rs
    allocrec -q ./user
    [[ $(names_of 7001) == deep::level0*' < deep::level15'*' < user::main'*' (user.rs:1)' ]]
}

@test "a generic Rust container is shown with each of two callers, without debug information" {
    needs rustc
    rustc -o stacks "$SOURCES/stacks.rs"
    allocrec -q ./stacks
    [[ $(names_of 7001) == *Stack*' < stacks::bytes'* && $(names_of 8008) == *' < stacks::words'* ]]
}
