/* Small random histories of registers, legal or not, and their spelling in Jepsen's formats. */
#include "support.h"

static uint64_t pick(uint64_t *random, uint64_t bound)
{
    return random_below(random, bound);
}

void events_invent(uint64_t seed, register_history *h)
{
    uint64_t random = seed * 0x9E3779B97F4A7C15;
    *h = (register_history){.is_keyed = pick(&random, 2), .count = 2 + pick(&random, 6)};
    for (unsigned i = 0; i < h->count; i++) {
        register_call *c = &h->calls[i];
        c->function = "rrwc"[pick(&random, 4)];
        c->end = "oooofin"[pick(&random, 7)];
        c->key = h->is_keyed ? (unsigned)pick(&random, 2) : 0;
        c->expected = (unsigned)pick(&random, 3);
        c->value = (unsigned)pick(&random, 3);
        /* No two events share a time. */
        c->call = 2 * MOST_CALLS * i;
        c->ret = 2 * MOST_CALLS * (i + (unsigned)pick(&random, 3)) + 1 + i;
    }
}

static void print_event(const register_history *h, unsigned process, bool is_call, spelling how,
                        FILE *out)
{
    /* Each value has two spellings. */
    static const char *const values[][2] = {
        {"nil", "nil"}, {"-1", "-1N"}, {"[\"\\u00e9 <\" :a 2]", "(\"\xC3\xA9 <\",:a #_x +2)"}};
    static const char *const keys[] = {"\"1\"", "1"};
    const register_call *c = &h->calls[process];
    const char *type = is_call ? "invoke" : c->end == 'o' ? "ok" : c->end == 'f' ? "fail" : "info";
    const char *f = c->function == 'r' ? "read" : c->function == 'w' ? "write" : "cas";
    if (how >= AS_TEXT)
        fprintf(out, "%s%u\t:%s\t:%s\t", how == AS_LOG ? "INFO  jepsen.util - " : "", process, type,
                f);
    else
        fprintf(out, "%s{:type :%s, :f :%s, :process %u, :value ",
                how == AS_RECORDS ? "#jepsen.history.Op" : "", type, f, process);

    if (h->is_keyed)
        fprintf(out, "[%s ", keys[c->key]);
    if (c->function == 'c')
        fprintf(out, "[%s %s]", values[c->expected][is_call], values[c->value][is_call]);
    else
        fputs(values[is_call && c->function == 'r' ? 0 : c->value][is_call], out);
    fprintf(out, "%s%s\n", h->is_keyed ? "]" : "", how >= AS_TEXT ? "" : "}");
}

char *events_spell(const register_history *h, spelling how, size_t *size)
{
    char *text;
    FILE *out = open_memstream(&text, size);
    REQUIRE(out);
    if (how == AS_VECTOR)
        fputs("; a comment\n[{:process :nemesis, :type :info, :value {\"n1\" #{\\] 1.5}}}\n", out);
    for (unsigned time = 0; time < 2 * MOST_CALLS * (MOST_CALLS + 3); time++) {
        for (unsigned i = 0; i < h->count; i++) {
            const register_call *c = &h->calls[i];
            if (c->call == time || (c->ret == time && c->end != 'n'))
                print_event(h, i, c->call == time, how, out);
        }
    }
    fputs(how == AS_VECTOR ? "]" : "", out);
    REQUIRE(fclose(out) == 0);
    return text;
}
