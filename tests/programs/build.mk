# The programs that the tests record. They are not optimized, so every call in the source is made.
RECORDED := $(BUILD)/tests/programs/record
RECORDED_FLAGS := -D_GNU_SOURCE -O0 -g -fno-builtin -Wall -Wextra $(WERROR) -pthread

test-programs: $(patsubst tests/programs/record/%,$(RECORDED)/%, \
    $(basename $(wildcard tests/programs/record/*.c tests/programs/record/*.cpp)))

$(RECORDED)/%: tests/programs/record/%.c | needs-test
	@mkdir -p $(@D)
	$(CC) -std=c11 $(RECORDED_FLAGS) -o $@ $<

$(RECORDED)/%: tests/programs/record/%.cpp | needs-test
	@mkdir -p $(@D)
	$(CXX) -std=c++17 $(RECORDED_FLAGS) -o $@ $<
