# The benchmarks. `make bench ONLY=reader` runs some of them; tests/bench/run has the names.
BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))

.PHONY: bench

bench: all $(BENCH_PROGRAMS) | needs-bench ## run the benchmarks, or those named in ONLY
	@tests/bench/run $(BUILD) $(ONLY)

$(BENCH_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ $(LIB_LIBS)
