#!/usr/bin/env bats
# allocstat --html, in headless Chromium. The scenes are in tests/browser/scenes.mjs.
load common

SPLINTER=$ROOT/traces/splinter.rep

setup_file() {
    cd "$BATS_FILE_TMPDIR" || return
    export PLANTED=$PWD/planted.html PARTS=$PWD/parts.html
    allocrec -q "$BUILD/tests/programs/sites/planted"
    allocstat -a recorded -a seglist --html "$PLANTED" >/dev/null
    allocrec -q -o parts.rep "$BUILD/tests/programs/account/parts" >/dev/null
    allocstat -a seglist -a recorded --html "$PARTS" parts.rep >parts.txt
}

# browse SCENE PAGE: it also fails on any console message, exception or request.
browse() {
    needs node "${CHROMIUM:-chromium}"
    timeout 300 node "$ROOT/tests/browser/scenes.mjs" "$@" 3>&-
}

@test "the real process leads, and a replay follows under its own heading" {
    browse process "$PARTS"
}

@test "the allocators that -a names have their predicted RSS drawn, and the default has not" {
    local partly=$BUILD/tests/programs/touch/partly
    /usr/bin/time -f %M -o kib env LD_PRELOAD=libtcmalloc_minimal.so.4 "$partly" callocs
    allocrec -q "$partly" callocs
    allocstat -a system -a tcmalloc --html named.html >/dev/null
    REAL_KIB=$(<kib) browse predictions "$PWD/named.html"
    allocstat --html default.html >/dev/null
    browse unpredicted "$PWD/default.html"
}

@test "a predicted curve that cannot be trusted is marked with its reason" {
    LD_PRELOAD=libtcmalloc_minimal.so.4 allocrec -q "$BUILD/tests/programs/touch/partly" callocs
    allocstat -a system -a tcmalloc --html page.html >/dev/null
    browse doubts "$PWD/page.html"
}

@test "the page gives the summary's advice, and stores the account once" {
    local advice
    advice=$(grep -o -m1 'Pages of their own.*' "$BATS_FILE_TMPDIR/parts.txt")
    equals "$(grep -oF "$advice" "$PARTS" | wc -l)" 1
}

@test "each planted part is charged to its line, in the table and the flame graph" {
    browse holders "$PARTS"
}

@test "a click shows the lines at a moment, and a drag how they grew" {
    browse ranges "$PARTS"
}

@test "keys choose moments and ranges too" {
    browse keys "$PARTS"
}

@test "an allocator has its findings, and the page has the allocators side by side" {
    browse findings "$PLANTED"
}

@test "a moment is chosen by button or on the map, and lasts while allocators change" {
    browse moments "$PLANTED"
}

@test "flame graphs show each measure, zoom and search" {
    browse flames "$PLANTED"
}

@test "the table of sites sorts by any column, both ways" {
    browse sorting "$PLANTED"
}

@test "the page fits a phone, in dark colours" {
    browse phone "$PLANTED"
}

@test "a small trace is shown block by block, with its splinter" {
    allocstat --html page.html "$SPLINTER"
    browse blocks page.html
}

@test "markup in a symbol or a path stays text" {
    cc -O0 -o named "$ROOT/tests/programs/symbols/named.c"
    objcopy --redefine-sym $'named=</script><b>\xff' named
    allocrec -q -o '<i>&amp;<!--.rep' ./named
    allocstat --html page.html '<i>&amp;<!--.rep'
    browse markup page.html
}

@test "markup in the names of a process and its lines stays text" {
    objcopy -g --redefine-sym $'build_index=</script><u>\xff' "$BUILD/tests/programs/account/parts" '<i>parts'
    allocrec -q -o parts.rep './<i>parts'
    allocstat --html page.html parts.rep
    browse processMarkup page.html
}

@test "an empty trace and a failed allocator have their place on the page" {
    printf '1\n0\n0\n1\n' >empty.rep
    echo 'a 0 80000000000000000' >huge.rep
    run -1 allocstat --html page.html empty.rep huge.rep "$SPLINTER"
    browse traces page.html
}

@test "many reports of real programs lose detail, and stay under 5 MB" {
    allocstat -a seglist -a pool -a hybrid -a system --html page.html "$ROOT"/traces/*.rep.zst >/dev/null
    (($(stat -c %s page.html) < 5000000))
    browse thinned page.html
}

@test "the page comes beside the usual report, and budgets are still judged" {
    allocstat --json "$SPLINTER" >plain.json
    allocstat --json --html page.html "$SPLINTER" | cmp - plain.json
    rm page.html
    run -1 allocstat --html page.html --fail-if 'splinters.count>0' "$SPLINTER"
    contains "$output" splinters.count
    [[ -s page.html ]]
}

@test "a page replaces neither its trace, nor an earlier page when it cannot be whole" {
    cp "$SPLINTER" trace.rep
    run -2 allocstat --html trace.rep
    contains "$output" "the page would replace this trace"
    cmp trace.rep "$SPLINTER"
    echo earlier >page.html
    run -2 bash -c 'ulimit -f 8 && allocstat --html page.html'
    contains "$output" "File too large"
    equals "$(cat page.html*)" earlier
}
