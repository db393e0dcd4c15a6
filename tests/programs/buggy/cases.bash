#!/bin/bash
# For each planted bug, a seed of churn under which it first shows after op 100,000.
declare -gA SEEDS=([overlap]=1 [misalign]=1 [copy]=2 [coalesce]=1 [hang]=9 [exit]=1)

# trace_for BUG
trace_for() {
    "$(dirname "${BASH_SOURCE[0]}")/churn" "${SEEDS[$1]}" 250000
}
