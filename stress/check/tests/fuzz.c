/* Any bytes are either refused with a line and a cause, or give a history that survives being
 * written, read again, checked and drawn. For libFuzzer, build with -DCRAB_LIBFUZZER. */
#include "support.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static size_t accepted, refused;

static bool parse(history *h, const void *data, size_t size, history_error *error)
{
    FILE *in = fmemopen((void *)data, size, "r");
    REQUIRE(in);
    bool ok = history_read(h, in, error);
    fclose(in);
    return ok;
}

static char *text_of(const history *h, size_t *size)
{
    char *text;
    FILE *out = open_memstream(&text, size);
    REQUIRE(out && history_write(h, out) && fclose(out) == 0);
    return text;
}

static bool same_op(const history_op *a, const history_op *b)
{
    return a->thread == b->thread && a->call == b->call && a->ret == b->ret && a->kind == b->kind &&
           a->outcome == b->outcome && a->key == b->key && a->high == b->high &&
           a->value == b->value && a->expected == b->expected && a->number == b->number &&
           a->limited == b->limited && (!a->limited || a->limit == b->limit) &&
           a->pair_count == b->pair_count;
}

static history_verdict verdict_of(const history *h)
{
    return history_check(h, &(history_budget){.bytes = 64 << 10}, NULL);
}

/* Ids may change, so names are compared as they are written. */
static void require_same_names(const history *h, const history *again, const char *text)
{
    size_t size;
    char *text_again = text_of(again, &size);
    REQUIRE(strcmp(text, text_again) == 0);
    free(text_again);
    history_verdict a = verdict_of(h), b = verdict_of(again);
    REQUIRE(a == b || a == HISTORY_UNDECIDED || b == HISTORY_UNDECIDED);
}

static void require_round_trip(const history *h)
{
    size_t size;
    char *text = text_of(h, &size);
    history again = {0};
    history_error error;
    REQUIRE(parse(&again, text, size, &error));
    REQUIRE(again.duplicates == h->duplicates && again.op_count == h->op_count);
    REQUIRE(again.pair_count == h->pair_count && again.step_count == h->step_count);
    if (h->names) {
        require_same_names(h, &again, text);
    } else {
        for (size_t i = 0; i < h->op_count; i++)
            REQUIRE(same_op(&h->ops[i], &again.ops[i]));
        for (size_t i = 0; i < h->pair_count; i++)
            REQUIRE(memcmp(&h->pairs[i], &again.pairs[i], sizeof *h->pairs) == 0);
    }
    history_free(&again);
    free(text);
}

static void require_reports(const history *h)
{
    history_report report;
    history_check(h, &(history_budget){.bytes = 64 << 10}, &report);
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    REQUIRE(out);
    history_explain(h, &report, out);
    REQUIRE(history_write_html(h, &report, "fuzz", out) && fclose(out) == 0);
    for (size_t i = 0; i < size; i++)
        REQUIRE((unsigned char)text[i] >= ' ' || text[i] == '\n');
    REQUIRE(!strstr(strstr(text, "<!DOCTYPE html>\n"), "<script"));
    REQUIRE((strstr(text, "\n* ") != NULL) == (report.verdict == HISTORY_VIOLATION));
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    history h = {0};
    history_error error;
    if (parse(&h, data, size, &error)) {
        accepted++;
        require_round_trip(&h);
        require_reports(&h);
    } else {
        refused++;
        REQUIRE(error.line >= 1 || strstr(error.cause, "no line is"));
        REQUIRE(error.line <= size + 1 && error.cause[0] && !error.no_memory);
        for (const char *c = error.cause; *c; c++)
            REQUIRE(*c >= ' ' && *c <= '~');
    }
    history_free(&h);
    return 0;
}

#ifndef CRAB_LIBFUZZER

enum { ROUNDS = 6000, ROOM = 4096 };

/* Replaces a few bytes with a word that means something, or with any byte. */
static size_t mutate(char *text, size_t size, uint64_t *random)
{
    static const char *const words[] = {"",
                                        " ",
                                        "\n",
                                        "\r",
                                        "#",
                                        "-",
                                        "->",
                                        "?",
                                        "=",
                                        " 1=1",
                                        "0",
                                        "7",
                                        "none",
                                        "load",
                                        "duplicates\n",
                                        "18446744073709551615",
                                        "no",
                                        "\xFF\xFE",
                                        "\"",
                                        "\\",
                                        "\\u",
                                        "\"\\x00\"",
                                        "[",
                                        "]",
                                        "{",
                                        "}",
                                        "#_",
                                        "#{",
                                        ";",
                                        "nil",
                                        " :key 1 ",
                                        ":info",
                                        ":nemesis",
                                        ",",
                                        " at 1 ",
                                        "expired",
                                        " after 1=1",
                                        "mismatch 1",
                                        "<script",
                                        "\x1B"};
    char byte[2] = {(char)random_below(random, 256)};
    size_t choice = random_below(random, sizeof words / sizeof *words + 4);
    const char *word = choice < sizeof words / sizeof *words ? words[choice] : byte;
    size_t length = word == byte ? 1 : strlen(word);
    size_t at = random_below(random, size + 1), cut = random_below(random, 3);
    cut = cut < size - at ? cut : size - at;
    REQUIRE(size + length <= ROOM);
    memmove(text + at + length, text + at + cut, size - at - cut);
    for (size_t i = 0; i < length; i++)
        text[at + i] = word[i];
    return size + length - cut;
}

/* A history in one of the three versions, or in one of Jepsen's spellings. The caller frees it. */
static char *sample(uint64_t seed, size_t *size)
{
    if (seed % 4 == 3) {
        register_history events;
        events_invent(seed, &events);
        return events_spell(&events, (spelling)(seed % SPELLINGS), size);
    }
    history h = {0};
    unsigned kinds =
        seed % 4 < 2 ? KINDS_OF_VERSION_1 : (ALL_KINDS & ~KINDS_OF_VERSION_1) | KIND(CURSOR);
    simulate(&(workload){seed, 3, 2, 4, 8, 4, 3, kinds, seed % 5 == 0}, &h);
    char *text = text_of(&h, size);
    text[strlen("version ")] = "123"[seed % 4];
    history again = {0};
    REQUIRE(parse(&again, text, *size, &(history_error){0}) &&
            verdict_of(&again) == HISTORY_LINEARIZABLE);
    history_free(&again);
    history_free(&h);
    return text;
}

int main(void)
{
    for (uint64_t seed = 0; seed < ROUNDS; seed++) {
        size_t size;
        char text[ROOM], *clean = sample(seed, &size);
        REQUIRE(size <= ROOM);
        memcpy(text, clean, size);
        free(clean);

        uint64_t random = seed;
        for (int mutations = 0; mutations < 4; mutations++) {
            size_t before = accepted;
            LLVMFuzzerTestOneInput((const uint8_t *)text, size);
            REQUIRE(mutations > 0 || accepted > before);
            size = mutate(text, size, &random);
        }
    }
    REQUIRE(accepted > ROUNDS && refused > ROUNDS);
    printf("%zu inputs accepted, %zu refused\n", accepted, refused);
    return EXIT_SUCCESS;
}

#endif
