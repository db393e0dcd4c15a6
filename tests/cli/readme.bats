#!/usr/bin/env bats
load common

@test "the README's commands run, and print the lines that it shows" {
    ln -s "$ROOT/tests" "$ROOT/traces" .
    ln -s "$BUILD" build
    cp -r "$ROOT/docs" .
    git init -q && git add docs && git -c user.name=a -c user.email=a@b commit -qm docs
    sed -n 's/^\$ //p' "$ROOT/README.md" >commands
    (($(wc -l <commands) >= 10))
    bash -e commands >printed
    # Which pages are in use depends on the C library, so the figures are left out. What git's
    # example prints depends on its build and its threads, so its block is not marked as `console`.
    wording() { sed -E 's/[0-9][0-9.,]*(%| [KM]iB| m?s | )/ /g; s/ +/ /g'; }
    wording <printed >actual
    # shellcheck disable=SC2016 # the backquotes are Markdown's
    sed -n '/^```console/,/^```$/p' "$ROOT/README.md" | grep -Ev '^(\$ |```|\.\.\.)' | wording >shown
    [[ -s shown ]]
    equals "$(grep -vxFf actual shown)" ""
}

@test "the README's make commands name real targets" {
    sed -n 's/^make \([a-z ]*[a-z]\).*/\1/p' "$ROOT/README.md" | xargs -n 1 >targets
    [[ -s targets ]]
    equals "$(grep -vxFf <(project_make help | cut -d ' ' -f 1) targets)" ""
}

@test "every link in the README and docs leads to a file" {
    for page in "$ROOT"/README.md "$ROOT"/docs/*.md; do
        while read -r target; do
            ls "$(dirname "$page")/$target"
        done < <(grep -oP '\]\(\K[^)#:]+(?=[)#])' "$page")
    done
}
