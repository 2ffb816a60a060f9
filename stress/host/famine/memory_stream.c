/* crab_dump to a memory stream that cannot grow: all of the text, or an error. The stream is filled
 * beforehand so that it runs out at each byte of the dump in turn. */
#include "../expect.h"
#include "famine.h"

enum { FIRST_BUFFER = BUFSIZ, MARGIN = 3 };

/* Sets *text, which the caller frees, and *size, and *starved if an allocation failed. */
static crab_status dump_after(crab_tree *tree, crab_format format, size_t filler, char **text,
                              size_t *size, bool *starved)
{
    FILE *out = open_memstream(text, size);
    EXPECT(out && fprintf(out, "%*s", (int)filler, "") == (int)filler);
    famine_begin();
    crab_status status = crab_dump(tree, format, out);
    *starved = famine_end() > 0;
    EXPECT(fclose(out) == 0);
    return status;
}

static void run_out_at_each_byte(crab_tree *tree, crab_format format)
{
    char *whole, *text;
    size_t whole_size, size, errors = 0;
    bool starved;
    EXPECT(dump_after(tree, format, 0, &whole, &whole_size, &starved) == CRAB_OK && !starved);
    for (size_t room = 1; room < whole_size + MARGIN; room++) {
        size_t filler = FIRST_BUFFER - room;
        crab_status status = dump_after(tree, format, filler, &text, &size, &starved);
        if (status == CRAB_OK)
            EXPECT(size == filler + whole_size && memcmp(text + filler, whole, whole_size) == 0);
        else
            EXPECT(status == CRAB_IO_ERROR && starved);
        errors += status != CRAB_OK;
        free(text);
    }
    EXPECT(errors >= whole_size - 1);
    free(whole);
}

int main(void)
{
    const crab_key keys[][3] = {
        [CRAB_KEY_BYTES] = {crab_str("\"&\n"), crab_str("caf\xC3\xA9"), crab_str("z")},
        [CRAB_KEY_U64] = {crab_u64(1), crab_u64(22), crab_u64(333)},
        [CRAB_KEY_I64] = {crab_i64(-1), crab_i64(22), crab_i64(333)},
        [CRAB_KEY_F64] = {crab_f64(-1.5), crab_f64(22), crab_f64(1e300)},
    };
    for (crab_key_kind kind = CRAB_KEY_BYTES; kind <= CRAB_KEY_F64; kind++) {
        crab_options options = CRAB_OPTIONS_INIT;
        options.key_kind = kind;
        options.flags = CRAB_DUPLICATES;
        options.leaf_capacity = 2;
        crab_tree *tree;
        EXPECT(crab_create(&options, &tree) == CRAB_OK);
        for (size_t i = 0; i < 3; i++)
            EXPECT(crab_insert(tree, keys[kind][i], i) == CRAB_OK);
        run_out_at_each_byte(tree, CRAB_FORMAT_TEXT);
        run_out_at_each_byte(tree, CRAB_FORMAT_DOT);
        verify_and_destroy(tree);
    }
    return 0;
}
