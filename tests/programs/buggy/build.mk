# Allocators with one planted bug each, for tests/cli/shrink.bats and tests/bench/shrink.sh.
BUGGY := $(patsubst %,$(BUILD)/tests/programs/buggy/%.so, \
	none overlap misalign copy coalesce hang exit calloc memalign flaky)

test-programs bench: $(BUGGY)

$(BUGGY): $(BUILD)/tests/programs/buggy/%.so: tests/programs/buggy/tags.c | needs-build
	@mkdir -p $(@D)
	$(call say,CC,$@)$(CC) $(LANGUAGE) -O2 -g -fno-builtin -fPIC -shared -DBUG=bug_$* -o $@ $<
