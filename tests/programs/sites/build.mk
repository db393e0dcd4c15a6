# The programs of sites.bats and stat.bats.
SITES := $(BUILD)/tests/programs/sites

TEST_PROGRAMS += $(call programs,sites) $(SITES)/wrapped-bare

$(SITES)/wrapped-bare: $(SITES)/wrapped
	$(call say,GEN,$@)objcopy --strip-debug $< $@
