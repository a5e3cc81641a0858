/* Every abbreviation of a long option that a release took keeps its meaning. */
#include "args/option_abbreviation.h"
#include "t/unit/harness.h"

#include <stdio.h>
#include <string.h>

extern const struct command index_command, grep_command, scan_command, explain_command,
	stats_command, verify_command, drop_command, fsbx_command, pack_command, watch_command;

/* Found by running the released command. "si[lent]" took --si, --sil, and so on up to --silent. */
static const struct {
	const struct command *command;
	const char *child;
	const char *abbreviations;
} released[] = {
	{ &index_command, NULL,
	  "bu[dget] a[ppend-only] bl[ock-size] r[ebuild] f[orget] q[uiet] inc[lude] exclude "
	  "exclude-f[rom] exclude-d[ir] g[itignore] d[ereference-recursive] t[hreads] "
	  "ind[ex-dir] s[hard] h[elp] v[ersion]" },
	{ &grep_command, NULL,
	  "line-n[umber] o[nly-matching] cou[nt] files-with-[matches] files-witho[ut-match] "
	  "con[text] a[fter-context] be[fore-context] gr[oup-separator] no-g[roup-separator] "
	  "max-c[ount] q[uiet] si[lent] by[te-offset] wi[th-filename] no-f[ilename] null "
	  "ini[tial-tab] col[or] col[our] j[son] line-b[uffered] di[rectories] dev[ices] binary "
	  "ext[ended-regexp] fix[ed-strings] ba[sic-regexp] p[erl-regexp] reg[exp] file "
	  "ig[nore-case] no-ig[nore-case] wo[rd-regexp] line-r[egexp] inv[ert-match] "
	  "null-[data] cr[lf] rec[ursive] te[xt] binary-[files] no-m[essages] la[bel] "
	  "tr[ust-index] no-w[atch] no-in[dex] ra[w] en[coding] max-l[ine-size] inc[lude] "
	  "exclude exclude-f[rom] exclude-d[ir] gi[tignore] der[eference-recursive] th[reads] "
	  "ind[ex-dir] sh[ard] h[elp] v[ersion]" },
	{ &scan_command, NULL,
	  "lines ta[ble] ran[ges] j[son] files[-with-matches] wi[th-filename] no-f[ilename] "
	  "line-n[umber] by[te-offset] null line-b[uffered] ext[ended-regexp] fix[ed-strings] "
	  "ba[sic-regexp] p[erl-regexp] reg[exp] file ig[nore-case] no-ig[nore-case] "
	  "wo[rd-regexp] line-r[egexp] inv[ert-match] null-[data] c[rlf] rec[ursive] te[xt] "
	  "bi[nary-files] no-m[essages] la[bel] tr[ust-index] no-w[atch] no-in[dex] raw "
	  "en[coding] m[ax-line-size] inc[lude] exclude exclude-f[rom] exclude-d[ir] "
	  "g[itignore] d[ereference-recursive] th[reads] ind[ex-dir] s[hard] h[elp] v[ersion]" },
	{ &explain_command, NULL,
	  "j[son] st[rips] ext[ended-regexp] fix[ed-strings] ba[sic-regexp] p[erl-regexp] "
	  "reg[exp] file ig[nore-case] no-ig[nore-case] wo[rd-regexp] line-r[egexp] "
	  "inv[ert-match] null-[data] cr[lf] rec[ursive] te[xt] binary-[files] no-m[essages] "
	  "la[bel] tr[ust-index] no-w[atch] no-in[dex] ra[w] en[coding] max-l[ine-size] "
	  "inc[lude] exclude exclude-f[rom] exclude-d[ir] gi[tignore] der[eference-recursive] "
	  "th[reads] ind[ex-dir] sh[ard] h[elp] v[ersion] line-n[umber] o[nly-matching] cou[nt] "
	  "files[-with-matches] files[-without-match] con[text] a[fter-context] "
	  "be[fore-context] gr[oup-separator] no-g[roup-separator] max-c[ount] q[uiet] si[lent] "
	  "by[te-offset] wi[th-filename] no-f[ilename] null ini[tial-tab] col[or] col[our] "
	  "line-b[uffered] di[rectories] dev[ices] binary" },
	{ &stats_command, NULL, "j[son] i[ndex-dir] s[hard] h[elp] v[ersion]" },
	{ &verify_command, NULL, "q[uiet] i[ndex-dir] s[hard] h[elp] v[ersion]" },
	{ &drop_command, NULL, "i[ndex-dir] s[hard] h[elp] v[ersion]" },
	{ &fsbx_command, "build",
	  "o[utput] bloc[k-size] bloo[m-bits] f[ormat-version] h[elp] v[ersion]" },
	{ &fsbx_command, "append", "l[ast-byte] b[loom-bits] h[elp] v[ersion]" },
	{ &fsbx_command, "scan", "b[y] h[elp] v[ersion]" },
	{ &fsbx_command, "info", "b[y] h[elp] v[ersion]" },
	{ &pack_command, NULL,
	  "o[utput] std[out] fo[rce] str[ip-suffix] fr[ame-size] t[hreads] verb[ose] q[uiet] "
	  "k[eep] h[elp] vers[ion]" },
	{ &watch_command, NULL,
	  "d[elay] s[weep] t[hreads] q[uiet] verb[ose] i[ndex-dir] h[elp] vers[ion]" },
};

struct lookup {
	char title[COMMAND_TITLE_MAX];
	struct option names[COMMAND_OPTIONS_MAX + 1];
};

static void lookup_init(struct lookup *lookup, const struct command *command, const char *child)
{
	*lookup = (struct lookup){ 0 };
	snprintf(lookup->title, sizeof lookup->title, "fsieve %s%s%s", command->name,
		 child ? " " : "", child ? child : "");
	list_long_options(child ? find_child(command, child) : command, lookup->names);
}

static void add_option(struct lookup *lookup, const char *name)
{
	size_t count = 0;

	while (lookup->names[count].name)
		count++;
	ck_assert_uint_lt(count, COMMAND_OPTIONS_MAX);
	lookup->names[count] = (struct option){ name, no_argument, NULL, -1 };
}

static void expect_meaning(const struct lookup *lookup, const char *word, const char *name)
{
	const struct option *found = find_long_option(lookup->names, lookup->title, word);
	const struct option *wanted = lookup->names;

	while (wanted->name && strcmp(wanted->name, name) != 0)
		wanted++;
	ck_assert_msg(wanted->name, "%s lacks --%s", lookup->title, name);
	ck_assert_msg(found && found->val == wanted->val && found->has_arg == wanted->has_arg,
		      "%s --%s is not --%s", lookup->title, word, name);
}

/* Each start of the name keeps its meaning, even beside a new option that it fits as well. */
static void check_starts(const struct lookup *lookup, const char *name, size_t shortest)
{
	for (size_t size = shortest; size <= strlen(name); size++) {
		struct lookup extended = *lookup;
		char word[64], rival[64];

		snprintf(word, sizeof word, "%.*s", (int)size, name);
		snprintf(rival, sizeof rival, "%.*s-new", (int)size, name);
		expect_meaning(lookup, word, name);
		add_option(&extended, rival);
		expect_meaning(&extended, word, name);
		expect_meaning(&extended, rival, rival);
	}
}

START_TEST(released_abbreviations_keep_their_meaning)
{
	struct lookup lookup;

	lookup_init(&lookup, released[_i].command, released[_i].child);
	for (const char *next = released[_i].abbreviations; *next; next += *next == ' ') {
		const size_t shortest = strcspn(next, "[ ");
		char name[64] = "";

		for (size_t size = 0; *next && *next != ' '; next++)
			if (*next != '[' && *next != ']')
				name[size++] = *next;
		check_starts(&lookup, name, shortest);
	}
}
END_TEST

/* An option named --sil could never be given, since that means --silent. */
START_TEST(every_option_answers_to_its_own_name)
{
	struct lookup lookup;

	lookup_init(&lookup, released[_i].command, released[_i].child);
	for (const struct option *each = lookup.names; each->name; each++)
		expect_meaning(&lookup, each->name, each->name);
}
END_TEST

START_TEST(new_options_have_the_abbreviations_that_are_left)
{
	struct lookup lookup;

	lookup_init(&lookup, &grep_command, NULL);
	add_option(&lookup, "sideways");
	expect_meaning(&lookup, "si", "silent");
	expect_meaning(&lookup, "sid=value", "sideways");
	ck_assert_ptr_null(find_long_option(lookup.names, lookup.title, "exc"));
	ck_assert_ptr_null(find_long_option(lookup.names, lookup.title, "sidewayss"));
}
END_TEST

void add_tests(TCase *tests)
{
	const int count = sizeof released / sizeof *released;

	tcase_add_loop_test(tests, released_abbreviations_keep_their_meaning, 0, count);
	tcase_add_loop_test(tests, every_option_answers_to_its_own_name, 0, count);
	tcase_add_test(tests, new_options_have_the_abbreviations_that_are_left);
}
