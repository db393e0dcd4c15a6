# Commands that only the tests use.
TOOLS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/tools/*.c))

test-programs: $(TOOLS)

$(TOOLS): $(BUILD)/%: $(BUILD)/obj/%.o $(CLI) $(LIB)
	@mkdir -p $(@D)
	$(LINK) -o $@ $^ -ljansson $(LIB_LIBS)
