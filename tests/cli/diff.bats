#!/usr/bin/env bats
# shellcheck disable=SC2154 # run sets stderr
load common
load ../programs/workflow/shop

# changes: the sites of the diff on standard input, as [name without its place, presence, old, new].
changes() {
    jq -c '[.sites[] | [(.name | sub(" \\(.*"; "")), .presence, .peak_bytes.old, .peak_bytes.new]]'
}

SHOP='[["fill_cache","both",10000,30000],["open_audit","new",0,700],["open_legacy","gone",300,0]'

@test "sites match though the lines, the folder and the program's name have changed" {
    allocstat --diff --json old.rep new.rep >out
    contains "$(changes <out)" "$SHOP"
    jq -e '.sites[0].line.change > 400 and .sites[0].allocs == {old: 10, new: 30, change: 20}
        and .totals.peak.live_bytes == {old: 10350, new: 30750, change: 20400}' out
}

@test "a build without debug information matches one with it" {
    record_shop plain -DLATER -no-pie
    contains "$(allocstat --diff --json old.rep plain.rep | changes)" "$SHOP"
}

@test "stripped code is one site after a rebuild, and is told apart by offset without one" {
    record_shop first -s
    record_shop second -s -DLATER
    equals "$(allocstat --diff --json first.rep second.rep | changes)" \
        '[["(no symbols in the program)","both",10350,30750]]'
    allocstat --diff --json first.rep first.rep | jq -e '.sites | length == 1 and .[0].count == 3'
}

@test "with --top the rest is summed, and the sites still add up to the totals" {
    allocstat --diff --json --top 1 old.rep new.rep >out
    jq -e '.sites[-1].name == "(other sites)" and ([.sites[].count] | add) == 4
        and ([.sites[].peak_bytes.change] | add) == 20400
        and ([.sites[].leaked_bytes.new] | add) == 750' out
}

@test "traces without context files are compared by request size" {
    rm old.rep.ctx new.rep.ctx
    contains "$(allocstat --diff --json old.rep new.rep | changes)" \
        '["1,000-byte blocks","both",10000,30000],["700-byte blocks","new",0,700]'
}

@test "when only one trace has stacks, it says so and compares the totals" {
    run -0 --separate-stderr allocstat --diff --json bare.rep new.rep
    contains "$stderr" "new.rep has stacks and bare.rep has none"
    jq -e '.sites == null and .totals.end.live_bytes.change == 400' <<<"$output"
}

@test "the text fits on a screen and shows only what changed" {
    run -0 allocstat --diff old.rep new.rep
    (($(wc -l <<<"$output") <= 24 && $(wc -L <<<"$output") <= 100))
    [[ $output =~ end.live_bytes\ +350\ B\ +750\ B\ +\+400\ B\ +\+114.3% ]]
    [[ $output =~ \+700\ B\ +\+1\ +new\ +open_audit && $output =~ -1\ +gone\ open_legacy ]]
    [[ $output != *ops.realloc* ]]
    run -0 allocstat --diff old.rep old.rep
    contains "$output" "No total changed"
    contains "$output" "No site changed"
}

@test "each allocator has a diff that fits the schema, even one that fails" {
    allocstat --diff --json -a seglist -a system -a recorded old.rep new.rep | split -l 1 - fits.
    allocstat --diff --json bare.rep new.rep >fits.bare
    run -1 --separate-stderr allocstat --diff --json bare.rep - <<<'a 0 80000000000000000'
    echo "$output" >fits.failed
    jq -e '.allocator == "system" and .totals.splits == {old: null, new: null, change: null}' fits.ab
    needs /usr/bin/jsonschema
    /usr/bin/jsonschema -i fits.aa -i fits.ab -i fits.ac -i fits.bare -i fits.failed \
        "$ROOT/docs/diff.schema.json"
    jq 'del(.totals.peak.live_bytes.change)' fits.aa >broken
    run -1 /usr/bin/jsonschema -i broken "$ROOT/docs/diff.schema.json"
}

@test "--diff refuses anything but two readable traces and text or JSON" {
    run -2 allocstat --diff old.rep
    contains "$output" "needs two traces"
    run -2 allocstat --diff old.rep new.rep --html page.html
    contains "$output" "text or JSON"
    echo nonsense >bad.rep
    run -2 allocstat --diff old.rep bad.rep
    contains "$output" "bad.rep:1"
}
