# The libFuzzer targets in tests/fuzz; -j runs them side by side. Corpora, logs and the inputs that
# failed stay in $(BUILD)/fuzz, and `$(BUILD)/fuzz/fuzzers/NAME INPUT` runs one input again.
FUZZ_SECONDS ?= 600
FUZZ := $(BUILD)/fuzz
FUZZ_NAMES := $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZ_GOALS := $(addprefix fuzz/,$(FUZZ_NAMES))
# FUZZ_RUNS=N asks for a seeded round of N runs instead, which starts from the seeds alone.
FUZZ_LIMIT = $(if $(FUZZ_RUNS),-seed=1 -runs=$(FUZZ_RUNS),-max_total_time=$(FUZZ_SECONDS))
CORPUS = $(FUZZ)/$(if $(FUZZ_RUNS),round,corpus)/$*

.PHONY: fuzz fuzzers sanitized-fuzzers $(FUZZ_GOALS)

fuzz: $(FUZZ_GOALS) ## fuzz each parser for FUZZ_SECONDS (600)

$(FUZZ_GOALS): fuzz/%: sanitized-fuzzers
	@$(if $(FUZZ_RUNS),$(RM) -r $(CORPUS))
	@tests/fuzz/seed $* $(CORPUS)
	@$(FUZZ)/fuzzers/$* $(FUZZ_LIMIT) -timeout=60 -dict=$(CORPUS).dict -artifact_prefix=$(FUZZ)/$*- \
		$(CORPUS) 2>$(CORPUS).log || { tail -n 60 $(CORPUS).log; exit 1; }
	@sed -n 's/^#\([0-9]*\).DONE *cov: \([0-9]*\).*/fuzz $*: \1 runs reached \2 edges/p' $(CORPUS).log

sanitized-fuzzers: | needs-build needs-fuzz
	@$(MAKE) --no-print-directory BUILD=$(FUZZ) CC=clang \
		CFLAGS='$(SANITIZERS) -fsanitize=fuzzer-no-link -DAK_CHECKED' fuzzers

fuzzers: $(addprefix $(BUILD)/fuzzers/,$(FUZZ_NAMES))

$(BUILD)/fuzzers/budget: $(call objects,src/analyze/budget/expression.c)
$(BUILD)/fuzzers/makefile: $(call objects,$(wildcard src/lib/lab/make/*.c))
$(BUILD)/fuzzers/%: $(BUILD)/obj/tests/fuzz/%.o $(LIB)
	@mkdir -p $(@D)
	$(LINK) -fsanitize=fuzzer -o $@ $(filter %.o,$^) $(LIB) $(LIB_LIBS)
