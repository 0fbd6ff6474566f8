/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* From the buffers of a node to a stream of bytes, with no kernel. */
#include "../../gst/v4l2/gsttwrows.h"

#include <string.h>

#define UNKNOWN GST_BUFFER_OFFSET_NONE

static const GstTwRowLayout tight = {.row_bytes = 3, .stride = 3, .rows = 2};
static const GstTwRowLayout padded = {.row_bytes = 3, .stride = 5, .rows = 2};

static GstBuffer *new_buffer(const char *text, guint64 sequence)
{
    GstBuffer *buffer = gst_buffer_new_allocate(NULL, strlen(text), NULL);

    gst_buffer_fill(buffer, 0, text, strlen(text));
    GST_BUFFER_OFFSET(buffer) = sequence;
    GST_BUFFER_PTS(buffer) = 7 * GST_SECOND;
    GST_BUFFER_DURATION(buffer) = 40 * GST_MSECOND;
    return buffer;
}

static GstTwRows start(const GstTwRowLayout *layout)
{
    GstTwRows rows = {0};

    gst_tw_rows_set_layout(&rows, layout);
    return rows;
}

static void assert_bytes(const GstTwRowLayout *layout, const char *used, const char *wanted)
{
    GstTwRows rows = start(layout);
    g_autoptr(GstBuffer) joined = gst_tw_rows_join(&rows, new_buffer(used, 0));

    g_assert_cmpuint(gst_buffer_get_size(joined), ==, strlen(wanted));
    g_assert_cmpint(gst_buffer_memcmp(joined, 0, wanted, strlen(wanted)), ==, 0);
    g_assert_cmpuint(GST_BUFFER_OFFSET_END(joined), ==, strlen(wanted));
    g_assert_cmpuint(GST_BUFFER_PTS(joined), ==, 7 * GST_SECOND);
    g_assert_false(GST_BUFFER_DURATION_IS_VALID(joined));
}

static void assert_place(GstTwRows *rows, const char *used, guint64 sequence, guint64 offset,
                         gboolean follows_loss)
{
    g_autoptr(GstBuffer) joined = gst_tw_rows_join(rows, new_buffer(used, sequence));

    g_assert_cmpuint(GST_BUFFER_OFFSET(joined), ==, offset);
    g_assert_cmpint(GST_BUFFER_IS_DISCONT(joined), ==, follows_loss);
}

/* Twelve bytes in, with the numbers that v4l2src gives its first two buffers. */
static GstTwRows start_running(void)
{
    GstTwRows rows = start(&tight);

    assert_place(&rows, "abcdef", 0, 0, FALSE);
    assert_place(&rows, "abcdef", 2, 6, FALSE);
    return rows;
}

static void test_tight_rows_are_not_copied(void)
{
    GstTwRows rows = start(&tight);
    GstBuffer *buffer = new_buffer("abcdef", 0);
    const GstMemory *memory = gst_buffer_peek_memory(buffer, 0);
    g_autoptr(GstBuffer) joined = gst_tw_rows_join(&rows, buffer);

    g_assert_true(gst_buffer_peek_memory(joined, 0) == memory);
}

static void test_padding_and_tail_are_removed(void)
{
    assert_bytes(&tight, "abcdef....", "abcdef");
    assert_bytes(&padded, "abc..def..", "abcdef");
    assert_bytes(&padded, "abc..def", "abcdef");
    assert_bytes(&padded, "abc..def.........", "abcdef");
}

static void test_short_buffer_gives_what_was_used(void)
{
    assert_bytes(&tight, "abcd", "abcd");
    assert_bytes(&padded, "a", "a");
    assert_bytes(&padded, "abc.", "abc");
    assert_bytes(&padded, "abc..de", "abcde");
}

static void test_empty_buffer_is_no_loss(void)
{
    GstTwRows rows = start_running();

    g_assert_null(gst_tw_rows_join(&rows, new_buffer("", 3)));
    assert_place(&rows, "abcdef", 4, 12, FALSE);
}

static void test_gap_counts_rows_without_padding(void)
{
    GstTwRows rows = start(&padded);

    assert_place(&rows, "abc..def..", 0, 0, FALSE);
    assert_place(&rows, "abc..def..", 1, 6, FALSE);
    assert_place(&rows, "abc..def..", 4, 24, TRUE);
    assert_place(&rows, "abc..def..", 5, 30, FALSE);
}

static void test_gap_among_short_buffers_has_no_size(void)
{
    GstTwRows rows = start_running();

    assert_place(&rows, "ab", 3, 12, FALSE);
    assert_place(&rows, "abcdef", 5, UNKNOWN, TRUE);
    assert_place(&rows, "abcdef", 6, 20, FALSE);
}

static void test_gap_at_the_start_has_no_size(void)
{
    GstTwRows rows = start(&tight);

    assert_place(&rows, "abcdef", 0, 0, FALSE);
    assert_place(&rows, "abcdef", 3, UNKNOWN, TRUE);
}

static void test_counter_that_goes_back_has_no_size(void)
{
    GstTwRows rows = start_running();

    assert_place(&rows, "abcdef", 1, UNKNOWN, TRUE);
}

static void test_fields_share_a_number(void)
{
    GstTwRows rows = start_running();

    assert_place(&rows, "abcdef", 2, 12, FALSE);
}

static void test_failed_buffer_is_lost(void)
{
    GstTwRows rows = start_running();
    GstBuffer *failed = new_buffer("abcdef", 3);

    GST_BUFFER_FLAG_SET(failed, GST_BUFFER_FLAG_CORRUPTED);
    g_assert_null(gst_tw_rows_join(&rows, failed));
    assert_place(&rows, "abcdef", 4, 18, TRUE);
}

static void test_restart_is_a_loss(void)
{
    GstTwRows rows = start_running();

    gst_tw_rows_set_layout(&rows, &padded);
    assert_place(&rows, "abc..def..", 4, UNKNOWN, TRUE);
    assert_place(&rows, "abc..def..", 5, 18, FALSE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    gst_init(NULL, NULL);
    g_test_add_func("/rows/tight-are-not-copied", test_tight_rows_are_not_copied);
    g_test_add_func("/rows/padding-and-tail-are-removed", test_padding_and_tail_are_removed);
    g_test_add_func("/rows/short-gives-what-was-used", test_short_buffer_gives_what_was_used);
    g_test_add_func("/loss/empty-buffer-is-none", test_empty_buffer_is_no_loss);
    g_test_add_func("/loss/counts-rows-without-padding", test_gap_counts_rows_without_padding);
    g_test_add_func("/loss/among-short-has-no-size", test_gap_among_short_buffers_has_no_size);
    g_test_add_func("/loss/at-the-start-has-no-size", test_gap_at_the_start_has_no_size);
    g_test_add_func("/loss/going-back-has-no-size", test_counter_that_goes_back_has_no_size);
    g_test_add_func("/loss/fields-share-a-number", test_fields_share_a_number);
    g_test_add_func("/loss/failed-buffer-is-one", test_failed_buffer_is_lost);
    g_test_add_func("/loss/restart-is-one", test_restart_is_a_loss);
    return g_test_run();
}
