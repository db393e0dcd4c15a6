# The tests. Each folder's build.mk has the rules for its programs, and tests/run runs the suites.
SANITIZERS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

include $(sort $(wildcard tests/*/build.mk))

.PHONY: test test-programs test-release test-debian13

test: all units sanitized-units test-programs | needs-test ## run all tests
	@tests/run $(BUILD)

test-release: dist deb | needs-test-release ## install from the tarball, the package and a clone
	@tests/run $(BUILD) tests/release/*.bats

test-debian13: dist | needs-test-debian13 ## as root: run the README's commands on a fresh Debian 13
	@tests/release/fresh-debian trixie $(TARBALL) $(BUILD)/debian13
