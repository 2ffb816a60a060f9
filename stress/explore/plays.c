#include "plays.h"

#include <crabtree.h>

#define COLLAPSE "leaf-merge root-collapse"

/* Each picture shows the leaves in brackets, and the inner nodes below the root in parentheses. */
static const play textbook[] = {
    /* [] */
    {{"empty", "", 2, 3, 0},
     {{"load", "load 10 60", 10, 60, "leave-inline"},
      {"insert", "insert 30; remove 30", 30, 10, ""},
      {"outgrow", "insert 20; insert 40", 40, 20, "leave-inline"},
      {"batch", "apply insert 40, insert 20, insert 30", 40, 20,
       "leave-inline leaf-split root-growth"}}},
    /* [10 20] */
    {{"lone-leaf", "load 10 20", 2, 3, 0},
     {{"grow", "insert 15", 15, 20, "leaf-split root-growth"},
      {"drain-and-load", "remove_range; load 10 30", 10, 30, "return-to-inline leave-inline"}}},
    /* [10] [40], with the separator 30 */
    {{"two-leaves", "load 10 40; remove 20; remove 30", 2, 3, 0},
     {{"collapse-left", "remove 10", 10, 40, COLLAPSE},
      {"collapse-right", "update_remove 40", 40, 10, COLLAPSE},
      {"pop-next", "pop_first 15 99", 40, 15, "sidestep " COLLAPSE},
      {"pop-previous", "pop_last 0 35", 10, 35, "sidestep " COLLAPSE},
      /* These two show up a pop that does not keep both leaves from changing. */
      {"behind-and-ahead", "insert 15; insert 35", 15, 35, ""},
      {"ahead-and-behind", "insert 35; insert 15", 35, 15, ""}}},
    /* [10 20] [30 40] */
    {{"full-leaves", "load 10 40", 2, 3, 0},
     {{"split-first", "insert 15", 15, 20, "leaf-split"},
      {"split-last", "update_store 35", 35, 40, "leaf-split"},
      {"batch", "apply insert 15, put 20, remove 10", 15, 20, "leaf-split"}}},
    /* [10 20] [30 40] [50 60] */
    {{"full-root", "load 10 60", 2, 3, 0},
     {{"grow", "put 35", 35, 40, "leaf-split inner-split root-growth"},
      {"remove-range", "remove_range 20 50", 30, 50, "sidestep leaf-borrow-right leaf-merge"}}},
    /* [10] [30 40] [60], with the separator 50 */
    {{"lender", "load 10 60; remove 20; remove 50", 2, 3, 0},
     {{"borrow-right", "remove 10", 10, 30, "leaf-borrow-right"},
      {"borrow-left", "remove_pair 60 0", 60, 40, "leaf-borrow-left"},
      {"pop-next", "pop_first 15 99", 30, 15, "sidestep"},
      {"pop-previous", "pop_last 0 55", 40, 55, "sidestep"}}},
    /* [10] [30] [50] */
    {{"thin", "load 10 60; remove 20; remove 40; remove 60", 2, 3, 0},
     {{"merge-first", "pop_first", 10, 30, "leaf-merge"},
      {"merge-middle", "remove 30", 30, 50, "leaf-merge"},
      {"merge-last", "pop_last", 50, 30, "leaf-merge"},
      /* These two show up a scan that goes hand over hand, which takes three leaves. */
      {"behind-and-ahead", "insert 15; insert 55", 15, 55, ""},
      {"ahead-and-behind", "insert 55; insert 15", 55, 15, ""}}},
    /* The same, of which a batch empties two leaves */
    {{"thin-ends", "load 10 60; remove 20; remove 40; remove 60", 2, 3, 0},
     {{"batch", "apply remove 50, remove 10", 50, 30, COLLAPSE}}},
    /* [10 20 30 40] [50 60] [90 100 110] */
    {{"merge-first", "load 10 120; remove_range 70 80; remove 120", 4, 3, CRAB_MERGE_FIRST},
     {{"merge-right", "remove 50", 50, 90, "leaf-merge"},
      {"split", "insert 25", 25, 40, "leaf-split inner-split root-growth"}}},
    /* [10 ... 80] [90 ... 120] [170 ... 240] */
    {{"roomy", "load 10 240; remove_range 130 160", 8, 3, 0},
     {{"spill-right", "insert 15", 15, 80, "spill"},
      {"spill-left", "insert 235", 235, 170, "spill"},
      {"borrow-several", "remove 90", 90, 80, "leaf-borrow-left"}}},
    /* ([10 20] [30 40] [50 60]) ([70] [90]) */
    {{"left-heavy", "load 10 100; remove 80; remove 100", 2, 3, 0},
     {{"inner-split", "insert 55", 55, 60, "leaf-split inner-split"},
      {"inner-borrow", "remove 70", 70, 60, "leaf-merge inner-borrow-left"}}},
    /* ([10] [30]) ([50 60] [70 80] [90]) */
    {{"right-heavy", "load 10 80; insert 90; remove 20; remove 40", 2, 3, 0},
     {{"inner-borrow", "remove 30", 30, 50, "leaf-merge inner-borrow-right"},
      {"pop-cousin", "pop_first 35 99", 50, 35, "sidestep"}}},
    /* ([10] [30]) ([60] [70]), with the separator 50 */
    {{"tall", "load 10 80; remove 20; remove 40; remove 50; remove 80", 2, 3, 0},
     {{"collapse", "remove 70", 70, 30, "inner-merge " COLLAPSE},
      {"pop-cousin", "pop_last 0 55", 30, 55, "sidestep inner-merge " COLLAPSE}}},
    /* ([10 20] [30 40] [50 60]) ([70 80] [90 100]) ([110] [130]) */
    {{"wide", "load 10 140; remove 120; remove 140", 2, 3, 0},
     {{"inner-merge", "remove 110", 110, 130, "leaf-merge inner-merge"},
      {"split", "insert 95", 95, 100, "leaf-split"}}},
    /* [10.0 10.2] [20.0] [20.4], as key.tag, with the separators 10.4 and 20.2 */
    {{"duplicates", "load 10 20 3; remove_pair 10 4; remove_pair 20 2", 2, 3, CRAB_DUPLICATES},
     {{"split", "insert 10 1", 10, 20, "leaf-split inner-split root-growth"},
      {"remove-lowest", "remove 20", 20, 10, "leaf-borrow-left"},
      {"remove-pair", "remove_pair 20 4", 20, 10, "leaf-merge"},
      {"remove-key", "remove_range 10 10", 10, 20, "leaf-merge"}}},
    /* [10.0 10.2] [20.2], with the separator 20.0 */
    {{"duplicates-edge", "load 10 20 2; remove_pair 20 0", 2, 3, CRAB_DUPLICATES},
     {{"remove-lowest", "remove 20", 20, 10, "sidestep leaf-borrow-left"},
      {"insert-lowest", "insert 20 0", 20, 10, ""},
      {"batch", "apply remove 20, insert 10 1", 20, 10, "leaf-split leaf-merge"}}},
};

#define TUNED 0, 0, 0

static const play tuned_numbers[] = {
    /* The inline leaf, full with [10 ... 70] */
    {{"tuned-inline", "insert 10; insert 20; insert 30; insert 40; insert 50; insert 60; insert 70",
      TUNED},
     {{"outgrow", "update_store 45", 45, 70, "leave-inline"}}},
    /* [10 ... 80] [90] [170 ... 240] */
    {{"tuned-lender", "load 10 240; remove_range 100 160", TUNED},
     {{"borrow", "remove 90", 90, 80, "leaf-borrow-left"},
      {"spill", "insert 245", 245, 170, "spill"}}},
    /* ([10 ... 80] ... [330 ... 400]) ([410] [490]) */
    {{"tuned-tall", "load 10 720; remove_range 500 720; remove_range 420 480", TUNED},
     {{"collapse", "remove 410", 410, 400, "inner-merge " COLLAPSE}}},
};

/* A leaf has room for 380 bytes, and the inline leaf for 252. Each twenty keys of a load take 374.
 */
static const play tuned_bytes[] = {
    /* The inline leaf, with nine long keys that share nothing */
    {{"packed-inline",
      "insert 10; insert 130; insert 170; insert 210; insert 330; insert 370; "
      "insert 410; insert 530; insert 570",
      TUNED},
     {{"outgrow", "insert 610", 610, 570, "leave-inline"}}},
    /* [10 ... 110 160 ... 200], with room for one long key that shares nothing */
    {{"packed-leaf",
      "load 10 200; remove_range 120 150; insert 15; insert 25; insert 45; insert 55", TUNED},
     {{"just-fit", "insert 130", 130, 160, "just-fits"},
      {"overflow", "insert 165; update_store 130", 130, 200, "leaf-split root-growth"}}},
    /* [10 ... 200] [210 220 230], whose last three share a stem */
    {{"packed-pair", "load 10 230", TUNED},
     {{"stranger", "insert 250", 250, 230, "prefix-shrinks"},
      {"spill", "insert 5", 5, 200, "spill"},
      {"borrow", "remove 210", 210, 200, "leaf-borrow-left"}}},
    /* [10 ... 200] [210 220 230] [410 420 430] */
    {{"packed-thin", "load 10 430; remove_range 240 400", TUNED},
     {{"merge", "remove 210", 210, 410, "leaf-merge"}}},
};

/* Fourteen leaves of a load fill an inner node. */
static const play large_bytes[] = {
    /* [] */
    {{"packed-empty", "", TUNED},
     {{"load-only-child", "load 10 2810", 2810, 2800,
       "leave-inline inner-borrow-left leaf-borrow-left"}}},
    /* [10 ... 200] ... [1010 ... 1200] [1210 1220 1230] ... [2610 ... 2800] */
    {{"packed-full-root", "load 10 2800; remove_range 1240 1400", TUNED},
     {{"no-borrow", "remove 1210", 1210, 1200, "misfit"},
      {"merge-instead", "remove_range 1210 1230", 1210, 1410, "misfit leaf-merge"},
      {"no-spill", "insert 1605", 1605, 1410, "misfit leaf-split inner-split root-growth"}}},
    /* ([10 ... 200] ... [2610 ... 2800]) ([2810 ... 3000] [3010 3020 3030] [3210 3220 3230]) */
    {{"packed-tall", "load 10 3230; remove_range 3040 3200", TUNED},
     {{"inner-borrow", "remove 3210", 3210, 3030, "leaf-merge inner-borrow-left"}}},
};

const repertoire repertoires[REPERTOIRES] = {
    {textbook, COUNT_OF(textbook), ANY_KEYS, false},
    {tuned_numbers, COUNT_OF(tuned_numbers), NUMBER_KEYS, false},
    {tuned_bytes, COUNT_OF(tuned_bytes), BYTE_KEYS, false},
    {large_bytes, COUNT_OF(large_bytes), BYTE_KEYS, true},
};
