# The headers that a malloc-lab solution is compiled against.
LAB_HEADERS := $(patsubst src/lab/%,$(PRIVATE)/%,$(wildcard src/lab/*.h))

$(BUILD)/bin/allocreplay $(BUILD)/bin/allocstat: | $(LAB_HEADERS)

$(LAB_HEADERS): $(PRIVATE)/%: src/lab/%
	@mkdir -p $(@D)
	cp $< $@
