#!/usr/bin/env bats
# The JSON Schemas in docs/, against real reports and the manual.
load common

# conforms report|replay|merge FILE: every report in the file does.
conforms() {
    local parts
    needs /usr/bin/jsonschema
    rm -f part-*
    jq -c . "$2" | split -l 1 - part-
    parts=(part-*)
    /usr/bin/jsonschema --base-uri "file://$ROOT/docs/" "${parts[@]/#/--instance=}" \
        "$ROOT/docs/$1.schema.json"
}

# reports COMMAND [OPTION...]: for a recording, an untidy trace, an empty one and one that fails.
reports() {
    local kinds=(-a all -a "$ROOT/tests/programs/lab/classic.c")
    allocrec -q "$BUILD/tests/programs/sites/wrapped"
    printf 'a 0 8\nf 1\n' >untidy.rep
    printf '1\n0\n0\n1\n' >empty.rep
    echo 'a 0 80000000000000000' >huge.rep
    "$@" --json "${kinds[@]}" trace.rep untidy.rep empty.rep >reports
    run -1 --separate-stderr "$@" --json "${kinds[@]}" huge.rep
    echo "$output" >>reports
}

@test "allocstat's reports conform, for every kind of allocator" {
    reports allocstat
    allocstat --json -a recorded --top 1 trace.rep empty.rep >>reports
    allocstat --json --at 50% --from peak trace.rep untidy.rep empty.rep >>reports
    conforms report reports
}

@test "the reports of a recording that was kept in part conform" {
    printf 'leak churn\nleak churn\n' | allocrec -q --keep 4M "$BUILD/tests/programs/services/sessions"
    allocstat --json >reports
    jq -e '.program.kept != null' reports
    conforms report reports
    allocstat --merge --json . >reports
    conforms merge reports
}

@test "the reports of --merge conform" {
    allocrec -q "$BUILD/tests/programs/moments/workers"
    allocstat --merge --json --at 50% --from peak . >reports
    printf 'a 0 8\nf 1\n' >untidy.rep
    allocstat --merge --json . >>reports
    conforms merge reports
}

@test "allocreplay's reports conform, for every kind of allocator" {
    reports allocreplay --repeat 1
    allocreplay --json --latency --repeat 2 trace.rep >>reports
    allocreplay --json --tune --repeat 1 trace.rep "$ROOT/tests/fixtures/v1/trace.rep" >>reports
    run -1 --separate-stderr allocreplay --json --shrink small.rep huge.rep
    echo "$output" >>reports
    conforms replay reports
}

@test "a missing, unknown or mistyped field does not conform" {
    allocstat --json "$ROOT/traces/splinter.rep" >good
    jq 'del(.splits), .peak.extra = 1, .sites[0].allocs = null, .utilization = 50, .valid = false' good >bad
    run -1 conforms report bad
    for complaint in "'splits' is a required" "'extra' was unexpected" "None is not of type 'integer'" \
        "50 is greater" "None is not of type 'object'"; do
        contains "$output" "$complaint"
    done
    run -1 conforms replay good
    contains "$output" "'ns_per_op' is a required"
}

@test "every key in the schema is in the manual, in one entry with its parent" {
    sed -n '/^.Sh FIELDS/,/^.Sh EXIT/p' "$ROOT/man/allocstat.1" >fields
    # shellcheck disable=SC2016 # jq's variables
    run -0 jq -c --rawfile fields fields '."$defs" as $defs
        | def pairs($parent): (.properties // {} | to_entries[] | .key as $key
                | [$parent, $key], (.value | pairs($key))),
            (.items // empty | pairs($parent)),
            (."$ref" // empty | $defs[ltrimstr("#/$defs/")] | pairs($parent));
        [$fields | split("\n.It ")[] | [split("\n") | first, (.[] | select(startswith(".Va ")))
            | scan("[a-z_]+")]] as $entries
        | [pairs(null) | map(strings)] | unique
        | [length > 100, map(select(. as $pair | $entries | all($pair - . != [])))]' \
        "$ROOT/docs/report.schema.json"
    equals "$output" '[true,[]]'
}

@test "a failure in a second mm_init conforms, shrunk too" {
    local arguments=(--json -a "$ROOT/tests/programs/lab/forgetful.c" "$ROOT/traces/six-calls.rep")
    export CFLAGS=-DONE_INIT
    run -1 --separate-stderr allocstat "${arguments[@]}"
    echo "$output" >reports
    conforms report reports
    run -1 --separate-stderr allocreplay --shrink small.rep "${arguments[@]}"
    echo "$output" >reports
    conforms replay reports
}
