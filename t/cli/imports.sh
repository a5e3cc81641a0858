#!/bin/bash
# The check of imports that CI runs, on a small tree of its own.
# shellcheck source=t/cli/lib.sh
. "$(dirname "$0")/lib.sh"

# imports FILE [HEADER]...: adds those lines to the file.
imports() {
	mkdir -p "$(dirname "$1")"
	: >>"$1"
	(($# == 1)) || printf '#include %s\n' "${@:2}" >>"$1"
}

check_imports() {
	find . -name '*.[ch]' -exec python3 "$FSIEVE_SRCDIR/t/lint/imports.py" {} +
}

make_sound_tree() {
	needs python3
	cat >HACKING.md <<-'END'
		| folder | job |
		| --- | --- |
		| `cmd/`, `cmd/ui/` | The command |
		| `lib/high/` | Uses `lib/low/` |
		| `lib/planned/` | Has no files |
		| `lib/low/` | The rest |
	END
	imports lib/include/fsieve/api.h '<stdio.h>'
	imports cmd/main.c '<fsieve/api.h>' '"ui/table.h"' '"generated.def"'
	imports cmd/ui/table.h
	imports lib/high/a.c '"high/a.h"' '"high/b.h"' '<fsieve/api.h>'
	imports lib/high/a.h
	imports lib/high/b.h '"high/c.h"' '"low/d.h"'
	imports lib/high/c.h
	imports lib/low/d.h
	imports t/unit/test.c '"high/a.h"' '"t/unit/helper.h"'
	imports t/unit/helper.h
}

# expect_faults: the check fails, and says what standard input does.
expect_faults() {
	expect_status 1 check_imports >said
	diff - said
}

test_a_sound_tree_passes() {
	make_sound_tree
	expect_output '' check_imports
}

test_every_cycle_is_named() {
	make_sound_tree
	imports lib/high/c.c '"a.h"'
	imports t/unit/helper.c '"t/unit/test.h"'
	imports t/unit/test.h
	expect_faults <<-'END'
		import cycle: lib/high/a -> lib/high/b -> lib/high/c -> lib/high/a
		import cycle: t/unit/test -> t/unit/helper -> t/unit/test
	END
}

test_an_import_may_not_point_up() {
	make_sound_tree
	imports lib/low/e.c '"high/c.h"' '"../../cmd/ui/table.h"' '"t/unit/helper.h"'
	expect_faults <<-'END'
		lib/low/e.c:1: imports lib/high/c.h, which stands higher in the table of HACKING.md
		lib/low/e.c:2: imports cmd/ui/table.h, which stands higher in the table of HACKING.md
		lib/low/e.c:3: imports t/unit/helper.h, whose folder is not in the table of HACKING.md
	END
}

test_clients_see_only_the_public_headers() {
	make_sound_tree
	imports cmd/ui/table.c '"low/d.h"'
	imports lib/example/use.c '<fsieve/api.h>' '"low/d.h"'
	imports lib/include/fsieve/api.h '"low/d.h"'
	expect_faults <<-'END'
		cmd/ui/table.c:1: imports lib/low/d.h, which is not a public header
		lib/example/use.c:2: imports lib/low/d.h, which is not a public header
		lib/include/fsieve/api.h:2: imports lib/low/d.h, which is not a public header
	END
}

test_a_new_folder_needs_a_row() {
	make_sound_tree
	imports lib/new/f.c
	expect_faults <<<'lib/new/f.c: its folder is not in the table of HACKING.md'
}

run_tests
