# The programs that the tests record and run. Each folder's build.mk adds its own to TEST_PROGRAMS.
# They are not optimized, so every call in the source is made. A target's EXTRA holds further flags.
PROGRAM_FLAGS = -D_GNU_SOURCE -O0 -g -fno-builtin -Wall -Wextra $(WERROR) -pthread \
    -o $@ $(filter %.c %.cpp %.o,$^) $(if $(filter %.so,$@),-shared -fPIC) $(EXTRA)
define BUILD_C
@mkdir -p $(@D)
$(call say,CC,$@)$(CC) -std=c11 $(PROGRAM_FLAGS)
endef
define BUILD_CXX
@mkdir -p $(@D)
$(call say,CXX,$@)$(CXX) -std=c++17 $(PROGRAM_FLAGS)
endef

# $(call programs,FOLDER): a program for each source file in that folder.
programs = $(addprefix $(BUILD)/,$(basename $(wildcard tests/programs/$(1)/*.c tests/programs/$(1)/*.cpp)))

TEST_PROGRAMS := $(call programs,record) $(call programs,processes)

include $(sort $(wildcard tests/programs/*/build.mk))

test-programs: $(TEST_PROGRAMS)

$(TEST_PROGRAMS): | needs-build needs-test

$(BUILD)/tests/programs/%: tests/programs/%.c
	$(BUILD_C)

$(BUILD)/tests/programs/%: tests/programs/%.cpp
	$(BUILD_CXX)
