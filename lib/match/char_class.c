#include "match/char_class.h"

#include "match/line_text.h"

#include <errno.h>
#include <regex.h>
#include <stdlib.h>

struct collated_set {
	char *source;
	regex_t regex;
	int8_t known[256]; /* for each small character: 1, -1, or 0 if it was not asked about yet */
};

void char_classes_release(struct char_classes *classes)
{
	struct collated_set *sets = BUFFER_ITEMS(&classes->collated, struct collated_set);

	for (size_t i = 0; i < BUFFER_COUNT(&classes->collated, struct collated_set); i++) {
		regfree(&sets[i].regex);
		free(sets[i].source);
	}
	buffer_release(&classes->collated);
}

static struct collated_set *find_collated(struct char_classes *classes, const char *source,
					  size_t size)
{
	const fsieve_pattern *pattern = classes->pattern;
	const size_t count = BUFFER_COUNT(&classes->collated, struct collated_set);
	struct collated_set *set = BUFFER_ITEMS(&classes->collated, struct collated_set);

	for (size_t i = 0; i < count; i++)
		if (!strncmp(set[i].source, source, size) && !set[i].source[size])
			return set + i;

	char *copy = strndup(source, size);
	int fault = REG_ESPACE;

	if (copy && !buffer_reserve(&classes->collated, sizeof *set)) {
		const locale_t outer = uselocale(pattern->charset.locale);

		set = BUFFER_ITEMS(&classes->collated, struct collated_set) + count;
		*set = (struct collated_set){ .source = copy };
		fault = regcomp(&set->regex, copy,
				REG_NOSUB | (pattern->flags & FSIEVE_IGNORE_CASE ? REG_ICASE : 0));
		uselocale(outer);
	}
	if (fault) {
		free(copy);
		classes->error = fault == REG_ESPACE ? -ENOMEM : FSIEVE_E_SYNTAX;
		return NULL;
	}
	classes->collated.size += sizeof *set;
	return set;
}

static bool collated_has(struct char_classes *classes, const char *source, size_t size,
			 uint32_t character)
{
	const struct charset *charset = &classes->pattern->charset;
	struct collated_set *set = find_collated(classes, source, size);
	uint8_t bytes[CHARSET_BYTES_MAX + 1] = { 0 };

	if (!set)
		return false;
	if (character < sizeof set->known && set->known[character])
		return set->known[character] > 0;

	regmatch_t whole = { 0, (regoff_t)charset_encode(charset, character, bytes) };
	const locale_t outer = uselocale(charset->locale);

	errno = 0;

	const bool has = !regexec(&set->regex, (const char *)bytes, 1, &whole, REG_STARTEND);

	/* glibc's regexec() words a lack of memory as "no match". */
	if (!has && errno == ENOMEM)
		classes->error = -ENOMEM;
	uselocale(outer);
	if (character < sizeof set->known)
		set->known[character] = has ? 1 : -1;
	return has;
}

size_t char_class_cases(const struct char_classes *classes, const struct syntax_node *node,
			uint32_t character, uint32_t out[CHARSET_CASES_MAX])
{
	const fsieve_pattern *pattern = classes->pattern;

	*out = character;
	if (!node->any_case)
		return 1;
	if (pattern->syntax == FSIEVE_PERL)
		return charset_relatives(&pattern->charset, character, true, out);
	return node->kind == SYNTAX_CHAR ? charset_cases(&pattern->charset, character, out) : 1;
}

bool char_class_has(struct char_classes *classes, const struct branch *branch,
		    const struct syntax_node *node, uint32_t character)
{
	const bool is_set = node->kind == SYNTAX_SET;
	uint32_t cases[CHARSET_CASES_MAX];

	if (node->kind == SYNTAX_BYTE)
		return character == (STRAY_BYTE | node->value);
	if (character & STRAY_BYTE || character == line_end_of(classes->pattern))
		return false;
	/* In GNU grep a negated set matches a sequence past Unicode, but a dot does not. */
	if (node->kind == SYNTAX_ANY)
		return character < BEYOND_UNICODE || classes->pattern->charset.kind != CHARSET_UTF8;
	if (is_set && node->set.collated)
		return collated_has(classes, branch->source + node->offset, node->size, character);
	for (size_t i = char_class_cases(classes, node, is_set ? character : node->value, cases);
	     i--;)
		if (is_set ? syntax_set_has(branch->tree, &node->set, &classes->pattern->charset,
					    cases[i])
			   : cases[i] == character)
			return true;
	return false;
}
