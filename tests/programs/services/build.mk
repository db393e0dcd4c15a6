# The program of parts-of-a-run.bats and docs/growth.md.
TEST_PROGRAMS += $(call programs,services)
