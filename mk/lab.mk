# The headers that a malloc-lab solution is compiled against.
LAB_HEADERS := $(patsubst src/lib/lab/headers/%,$(PRIVATE)/%,$(wildcard src/lib/lab/headers/*.h))

$(BUILD)/bin/allocreplay $(BUILD)/bin/allocstat: | $(LAB_HEADERS)

$(LAB_HEADERS): $(PRIVATE)/%: src/lib/lab/headers/%
	@mkdir -p $(@D)
	$(call say,CP,$@)cp $< $@
