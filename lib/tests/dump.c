/* crab_dump: keys stay text, whatever is in them. */
#include "support/key_pool.h"

#include <criterion/criterion.h>
#include <errno.h>
#include <math.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static void require_text(crab_options options, crab_key key, const char *want)
{
    crab_tree *tree = new_tree(&options);
    REQUIRE_OK(crab_insert(tree, key, UINT64_MAX));
    char *got = dump_of(tree, CRAB_FORMAT_TEXT);
    if (strcmp(got, want) != 0)
        FAIL("the dump is %s and should be %s", got, want);
    free(got);
    crab_destroy(tree);
}

Test(dump, text_escapes_its_own_punctuation_and_all_but_printable_utf8)
{
    static const char *const cases[][2] = {
        {"", "[]\n"},
        {"a \"b\" <c> {d}", "[a \"b\" <c> {d}]\n"},
        {"\\|[]=", "[\\x5C\\x7C\\x5B\\x5D\\x3D]\n"},
        {"\n\r\t\x1B\x7F", "[\\x0A\\x0D\\x09\\x1B\\x7F]\n"},
        {"\xC3\xA9\xE2\x82\xAC\xF0\x9F\xA6\x80", "[\xC3\xA9\xE2\x82\xAC\xF0\x9F\xA6\x80]\n"},
        {"\xC2\x85", "[\\xC2\\x85]\n"},                   /* a C1 control */
        {"\x80\xFF", "[\\x80\\xFF]\n"},                   /* no lead byte */
        {"\xE2\x82", "[\\xE2\\x82]\n"},                   /* cut short */
        {"\xE2\x82z", "[\\xE2\\x82z]\n"},                 /* interrupted */
        {"\xC0\xAF", "[\\xC0\\xAF]\n"},                   /* overlong */
        {"\xE0\x80\xAF", "[\\xE0\\x80\\xAF]\n"},          /* overlong */
        {"\xF0\x80\x80\xAF", "[\\xF0\\x80\\x80\\xAF]\n"}, /* overlong */
        {"\xED\xA0\x80", "[\\xED\\xA0\\x80]\n"},          /* a surrogate */
        {"\xF4\x90\x80\x80", "[\\xF4\\x90\\x80\\x80]\n"}, /* past U+10FFFF */
    };
    crab_options options = default_options(CRAB_KEY_BYTES);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        require_text(options, crab_str(cases[i][0]), cases[i][1]);
    require_text(options, crab_bytes("a\0b", 3), "[a\\x00b]\n");
    options.flags = CRAB_DUPLICATES;
    require_text(options, crab_str("a=1"), "[a\\x3D1=18446744073709551615]\n");
}

Test(dump, numbers_are_written_in_full)
{
    require_text(default_options(CRAB_KEY_U64), crab_u64(UINT64_MAX), "[18446744073709551615]\n");
    require_text(default_options(CRAB_KEY_I64), crab_i64(INT64_MIN), "[-9223372036854775808]\n");
    require_text(default_options(CRAB_KEY_F64), crab_f64(-1.5), "[-1.5]\n");
    require_text(default_options(CRAB_KEY_F64), crab_f64(INFINITY), "[inf]\n");
    require_text(default_options(CRAB_KEY_F64), crab_f64(0.1 + 0.2), "[0.30000000000000004]\n");
}

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)) != NULL; text++)
        count++;
    return count;
}

/* Every byte value, and what would be markup in DOT, in its record labels, or in SVG. */
static crab_tree *hostile_tree(crab_options options)
{
    static const char *const keys[] = {"\"]; evil -> node [label=\"",
                                       "<b>bold</b>",
                                       "&lt;",
                                       "{a|<port>b}",
                                       "\\N\\G\\l",
                                       "ends in \\",
                                       "",
                                       "  ",
                                       "\xEF\xBF\xBF",
                                       "caf\xC3\xA9"};
    crab_tree *tree = new_tree(&options);
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        REQUIRE_OK(crab_insert(tree, crab_str(keys[i]), i));
    for (unsigned byte = 0; byte < 256; byte++)
        REQUIRE_OK(crab_insert(tree, crab_bytes(&(unsigned char){byte}, 1), byte));
    return tree;
}

Test(dump, text_has_a_line_a_level_and_brackets_a_node)
{
    for (unsigned i = 0; i < BYTE_SETUPS; i++) {
        crab_tree *tree = hostile_tree(setup(i));
        crab_stats stats = stats_of(tree);
        char *text = dump_of(tree, CRAB_FORMAT_TEXT);
        REQUIRE_EQ(occurrences(text, "\n"), stats.height);
        REQUIRE_EQ(occurrences(text, "["), stats.leaves + stats.inner_nodes);
        REQUIRE_EQ(occurrences(text, "]"), stats.leaves + stats.inner_nodes);
        free(text);
        crab_destroy(tree);
    }
}

/* Returns the SVG that Graphviz draws, with any complaint of its own mixed in; the caller frees it.
 * Destroys the tree, as the test ends here if Graphviz is missing. */
static char *draw_and_destroy(crab_tree *tree)
{
    FILE *in = tmpfile(), *out = tmpfile();
    REQUIRE(in != NULL && out != NULL);
    REQUIRE_OK(crab_dump(tree, CRAB_FORMAT_DOT, in));
    crab_destroy(tree);
    rewind(in);

    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, fileno(in), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, fileno(out), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, fileno(out), STDERR_FILENO);
    pid_t child;
    int status, error = posix_spawnp(&child, "dot", &files, NULL, (char *[]){"dot", "-Tsvg", NULL},
                                     environ);
    posix_spawn_file_actions_destroy(&files);
    if (error)
        cr_skip_test("Graphviz's dot is not installed");
    REQUIRE(waitpid(child, &status, 0) == child);

    char *svg = NULL;
    rewind(out);
    REQUIRE(getdelim(&svg, &(size_t){0}, '\0', out) > 0);
    if (status != 0 || strstr(svg, "Warning:") || strstr(svg, "Error:"))
        FAIL("Graphviz objects: %.500s", svg);
    fclose(in);
    fclose(out);
    return svg;
}

static char *draw_every_node(crab_tree *tree)
{
    crab_stats stats = stats_of(tree);
    char *svg = draw_and_destroy(tree);
    REQUIRE_EQ(occurrences(svg, "class=\"node\""), stats.leaves + stats.inner_nodes);
    REQUIRE(occurrences(svg, "class=\"edge\"") >= stats.leaves + stats.inner_nodes - 1);
    return svg;
}

Test(dump, graphviz_draws_hostile_keys_as_text)
{
    for (unsigned i = 2; i < BYTE_SETUPS; i++) {
        crab_options options = setup(i);
        options.flags |= i % 2 ? CRAB_DUPLICATES : 0;
        char *svg = draw_every_node(hostile_tree(options));
        REQUIRE(strstr(svg, "&lt;b&gt;bold&lt;/b&gt;") != NULL);
        REQUIRE(strstr(svg, "&amp;lt;") != NULL);
        REQUIRE(strstr(svg, "{a\\x7C&lt;port&gt;b}") != NULL);
        REQUIRE(strstr(svg, "\\x5CN\\x5CG\\x5Cl") != NULL);
        REQUIRE(strstr(svg, "caf\xC3\xA9") != NULL);
        REQUIRE(strstr(svg, "\xEF\xBF\xBF") == NULL); /* U+FFFF is not allowed in XML */
        free(svg);
    }
}

Test(dump, graphviz_draws_empty_trees_numbers_and_the_longest_keys)
{
    static const key_shape shapes[] = {SHAPE_I64, SHAPE_F64, SHAPE_HUGE};
    free(draw_every_node(new_tree(NULL)));
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        rng random = rng_seeded(i);
        key_pool pool = pool_make(shapes[i], 6, &random);
        crab_options options = setup(pool.kind * BYTE_SETUPS);
        crab_tree *tree = new_tree(&options);
        for (size_t n = 0; n < pool.size; n++)
            REQUIRE(crab_insert(tree, pool.keys[n], n) >= 0);
        pool_free(&pool);
        free(draw_every_node(tree));
    }
}

Test(dump, a_full_disk_is_an_io_error_and_leaves_no_latch_held, .timeout = 60)
{
    for (crab_format format = CRAB_FORMAT_TEXT; format <= CRAB_FORMAT_DOT; format++) {
        for (int buffered = 0; buffered <= 1; buffered++) {
            crab_tree *tree = hostile_tree(setup(2));
            char room[100];
            FILE *out = fmemopen(room, sizeof room, "w");
            REQUIRE(out != NULL);
            if (!buffered)
                setbuf(out, NULL);
            REQUIRE_STATUS(crab_dump(tree, format, out), CRAB_IO_ERROR);
            fclose(out);
            REQUIRE_OK(crab_remove_range(tree, crab_all(), NULL));
            crab_destroy(tree);
        }
    }
}

Test(dump, the_smallest_double_leaves_errno_alone)
{
    crab_options options = default_options(CRAB_KEY_F64);
    crab_tree *tree = new_tree(&options);
    REQUIRE_OK(crab_insert(tree, crab_f64(5e-324), 0));
    for (crab_format format = CRAB_FORMAT_TEXT; format <= CRAB_FORMAT_DOT; format++) {
        char text[2000] = "";
        FILE *out = fmemopen(text, sizeof text, "w");
        REQUIRE(out != NULL);
        errno = EDOM;
        REQUIRE_OK(crab_dump(tree, format, out));
        REQUIRE_EQ(errno, EDOM);
        fclose(out);
        REQUIRE(strstr(text, "e-324") != NULL);
    }
    crab_destroy(tree);
}
