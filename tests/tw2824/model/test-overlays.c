/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The TW2824's characters, boxes, grids, pointer and detectors: by register, and by control. */
#include "rig.h"

#define BEHIND CAMERA(0)
#define RED 65
#define GREEN 112
#define YELLOW 162

static void write_all(Rig *rig, guint reg, const guint8 *values, gsize count)
{
    for (gsize i = 0; i < count; i++)
        rig_write(rig, reg + i, values[i]);
}

#define WRITE(rig, reg, ...)                                                                       \
    write_all(rig, reg, (const guint8[]){__VA_ARGS__}, sizeof((const guint8[]){__VA_ARGS__}))

static void put_character(Rig *rig, guint column, guint row, guint attribute)
{
    WRITE(rig, 0x19c, row, column, attribute >> 8);
    WRITE(rig, 0x19e, attribute & 0xff);
}

/* On path X: 8 x 10 dots, no spacing, and a glyph 5 with two dots each of classes 0, 1, 2, 3. */
static Rig *new_text_rig(void)
{
    Rig *rig = rig_new(1, "layout=full");

    for (guint line = 0; line < 10; line++)
        WRITE(rig, 0x17a, 0x05, 0xaf, 0x00, 0x00, 5, 0x80 | line);
    WRITE(rig, 0x180, 0x10, 0x10, 0x00, 0x00, 0x00);
    /* Class 3 is white or CLUT0, class 2 green, class 1 red, and class 0 yellow. */
    WRITE(rig, 0x187, 0x00, 0x00, 0xc8, 0x00, 0xc8, 0x00, 0x33, 0x55, 0x11, 200, 100, 150);
    return rig;
}

static void test_character_classes(void)
{
    g_autoptr(Rig) rig = new_text_rig();

    put_character(rig, 2, 3, 0x005);
    WRITE(rig, 0x19e, 0x01);
    WRITE(rig, 0x19e, 0x85);

    const Frame *frame = rig_grab(rig, X);
    assert_area(frame, 32, 60, 4, 20, BEHIND);
    assert_area(frame, 36, 60, 4, 20, RED);
    assert_area(frame, 40, 60, 4, 20, GREEN);
    assert_area(frame, 44, 60, 4, 20, WHITE);
    /* The next cell is a bitmap, whose class 0 shows, with class 3 from the colour table. */
    assert_area(frame, 48, 60, 4, 20, YELLOW);
    assert_color(frame, 60, 60, 200, 100, 150);
    g_assert_cmpuint(count_luma(frame, 0, 0, 720, 480, BEHIND), ==, 720 * 480 - 28 * 20);
    assert_area(rig_grab(rig, Y), 0, 0, 720, 480, BEHIND);
    rig_write(rig, 0x181, 0x10);
    assert_area(rig_grab(rig, X), 0, 0, 720, 480, BEHIND);
}

static void test_character_geometry(void)
{
    g_autoptr(Rig) rig = new_text_rig();

    /* 10 dots by 12 lines, 1 dot and 2 lines apart, from 3 dots and 4 lines in. */
    WRITE(rig, 0x182, 0x05, 0x21, 0x43);
    put_character(rig, 2, 3, 0x005);
    assert_area(rig_grab(rig, X), 2 * (3 + 2 * 11 + 2), 2 * (4 + 3 * 14), 4, 20, RED);
}

static void test_character_mix_and_blink(void)
{
    g_autoptr(Rig) rig = new_text_rig();

    WRITE(rig, 0x187, 0x40, 0x20);
    put_character(rig, 0, 0, 0xc05);
    assert_area(rig_grab(rig, X), 8, 0, 4, 20, (GREEN + BEHIND) / 2);
    assert_area(&rig->frame, 12, 0, 4, 20, WHITE);
    g_assert_cmpint(ABS((gint)rig_count_frames(rig, 30, 4, 0, RED) - 15), <=, 1);
}

static void test_text_control(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "text-0.x=0,0:L");
    const Frame *frame = rig_grab(rig, X);
    const guint lit = count_luma(frame, 0, 0, 720, 480, WHITE);
    gint left = 720;
    gint right = 0;
    gint top = 480;
    gint bottom = 0;

    g_assert_cmpuint(lit, >, 20);
    for (gint i = 0; i < 720 * 480; i++) {
        if (luma_at(frame, i % 720, i / 720) == WHITE) {
            left = MIN(left, i % 720);
            right = MAX(right, i % 720);
            top = MIN(top, i / 720);
            bottom = MAX(bottom, i / 720);
        }
    }
    /* An L that is neither mirrored nor upside down. */
    g_assert_cmpuint(luma_at(frame, left, top), ==, WHITE);
    g_assert_cmpuint(luma_at(frame, right, bottom), ==, WHITE);
    g_assert_cmpuint(luma_at(frame, left, bottom), ==, WHITE);
    g_assert_cmpuint(luma_at(frame, right, top), !=, WHITE);
}

static void test_output_without_overlays(void)
{
    g_autoptr(Rig) rig =
        rig_new(1, "layout=full", "text-0=0,0:TEXT", "pointer=true", "digital-overlays.x=false");

    assert_area(rig_grab(rig, X), 0, 0, 720, 480, BEHIND);
    assert_area(rig_grab(rig, Y), 0, 0, 720, 480, -1);
}

static void test_pointer(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "pointer.x=true", "pointer-position=102,202");
    const Frame *frame = rig_grab(rig, X);

    assert_area(frame, 102, 202, 2, 2, BLACK);
    assert_area(frame, 0, 0, 720, 202, BEHIND);
    assert_area(frame, 0, 0, 102, 480, BEHIND);
    assert_area(rig_grab(rig, Y), 0, 0, 720, 480, BEHIND);
}

static void test_flat_boxes(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full");

    /* Planes 0 and 1 are red and green; the outer edge is 100 IRE and the inner one 50. */
    WRITE(rig, 0x203, 0x03, 0xa5, 0x00, 0x35);
    WRITE(rig, 0x207, 0x63, 25, 20, 10, 20);
    WRITE(rig, 0x252, 0x54, 30, 50, 15, 50);

    const Frame *frame = rig_grab(rig, X);
    assert_area(frame, 102, 42, 80, 2, WHITE);
    assert_area(frame, 104, 44, 76, 2, GRAY_50);
    assert_area(frame, 106, 46, 72, 72, RED);
    assert_area(frame, 200, 130, 118, 128, (GREEN + BEHIND) / 2);
    assert_area(rig_grab(rig, Y), 0, 0, 720, 480, BEHIND);
}

static void test_3d_box(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full");

    /* Raised: 90 IRE above and 0 IRE below, and the plane 20 IRE up. */
    WRITE(rig, 0x203, 0xc1, 0x00, 0x00, 0x05, 0x40, 25, 20, 10, 20);
    assert_area(rig_grab(rig, X), 100, 40, 78, 2, 213);
    assert_area(&rig->frame, 102, 118, 78, 2, BLACK);
    assert_area(&rig->frame, 104, 44, 72, 72, RED + 44);
    rig_write(rig, 0x207, 0x60);
    assert_area(rig_grab(rig, X), 100, 40, 78, 2, BLACK);
    assert_area(&rig->frame, 104, 44, 72, 72, RED - 44);
}

static void test_box_control(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full", "box-7=100,60,200,120,red,path-y");

    assert_area(rig_grab(rig, Y), 104, 64, 192, 112, RED);
    g_assert_cmpuint(count_luma(&rig->frame, 0, 0, 720, 480, BEHIND), ==, 720 * 480 - 200 * 120);
    assert_area(rig_grab(rig, X), 0, 0, 720, 480, BEHIND);
}

static void test_table_grid(void)
{
    g_autoptr(Rig) rig = rig_new(1, "layout=full");

    /* Three by two green cells of 40 pixels by 10 lines, in 25% lines, the cursor on the last. */
    WRITE(rig, 0x260, 0x13, 0x07, 10, 25, 10, 20, 0x12, 0x21);

    const Frame *frame = rig_grab(rig, X);
    assert_area(frame, 100, 60, 120, 2, GRAY_25);
    assert_area(frame, 180, 40, 2, 40, GRAY_25);
    assert_area(frame, 102, 42, 38, 18, GREEN);
    assert_area(frame, 182, 62, 38, 2, GRAY_75);
    assert_area(frame, 224, 0, 496, 480, BEHIND);
}

/* Columns 3 to 8 of row 2 brighten, over 30 fields. The other cells stay as they are. */
static guint8 flicker(guint x, guint y, guint frame)
{
    const gboolean moves = x >= 3 * 44 && x < 9 * 44 && y / 40 == 2;

    return moves ? 40 + 12 * frame : 60 + x / 5;
}

static TwStatus read_status(Rig *rig, guint channel)
{
    TwStatus status[TW_MAX_CHANNELS];

    g_assert_true(tw_device_read_status(rig->device, status, NULL));
    return status[channel];
}

static Rig *new_motion_rig(void)
{
    Rig *rig = rig_new(1, "layout=full");

    rig_show(rig, flicker, 15);
    /* The recommended settings, without the shift to the right. */
    rig_write(rig, 0x280, 0x00);
    return rig;
}

static void test_motion_cells(void)
{
    g_autoptr(Rig) rig = new_motion_rig();
    const TwStatus status = read_status(rig, 0);

    g_assert_true(status.motion);
    for (guint row = 0; row < TW_MOTION_ROWS; row++)
        g_assert_cmphex(status.motion_cells[row], ==, row == 2 ? 0x01f8 : 0);
    g_assert_false(read_status(rig, 1).motion);
}

static void test_motion_mask(void)
{
    g_autoptr(Rig) rig = new_motion_rig();

    WRITE(rig, 0x288, 0x01, 0x00);
    g_assert_cmphex(read_status(rig, 0).motion_cells[2], ==, 0x00f8);
    /* Four cells are too few for the recommended MD_SPSENS of 4. */
    WRITE(rig, 0x288, 0x01, 0x80);
    g_assert_false(read_status(rig, 0).motion);
    rig_write(rig, 0x280, 0x80);
    g_assert_cmphex(rig_read(rig, 0x289), ==, 0x80);
}

static void test_motion_grid(void)
{
    g_autoptr(Rig) rig = new_motion_rig();

    /* Over the detector's own cells, with black lines and a red plane. */
    WRITE(rig, 0x260, 0x05, 0x25, 0, 0, 20, 22, 0xbf, 0x00);
    WRITE(rig, 0x284, 0x00, 0x02);
    /* Footage starts with the first reader, and has to run for a while to have a past. */
    rig_watch(rig, X, 10, NULL, NULL);

    const Frame *frame = &rig->frame;
    assert_area(frame, 46, 2, 42, 38, RED);
    assert_area(frame, 3 * 44 + 2, 82, 42, 2, GRAY_75);
    g_assert_cmpuint(count_luma(frame, 0, 82, 3 * 44, 2, GRAY_75), ==, 0);
}

static void test_blind(void)
{
    g_autoptr(Rig) rig = rig_new(1, "sim-video=bars,gray:90,none,gray:90");

    rig_write(rig, 0x27e, 0x80);
    g_assert_false(read_status(rig, 0).blind);
    g_assert_true(read_status(rig, 1).blind);
    g_assert_false(read_status(rig, 2).blind);
    g_assert_false(read_status(rig, 3).blind);
}

static void test_interrupt_request(void)
{
    g_autoptr(Rig) rig = rig_new(1, "sim-video=bars");

    rig_write(rig, 0x37, 0xf0);
    rig_set(rig, "sim-video=bars,none");
    g_assert_cmphex(rig_read(rig, 0x38), ==, 0x20);
    rig_write(rig, 0x38, 0x20);
    g_assert_cmphex(rig_read(rig, 0x38), ==, 0x00);
    g_assert_cmphex(rig_read(rig, 0x39), ==, 0x20);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/text/classes-bitmaps-and-clear", test_character_classes);
    g_test_add_func("/text/size-space-and-delay", test_character_geometry);
    g_test_add_func("/text/mix-and-blink", test_character_mix_and_blink);
    g_test_add_func("/text/built-in-font-is-upright", test_text_control);
    g_test_add_func("/text/output-without-overlays", test_output_without_overlays);
    g_test_add_func("/pointer/position", test_pointer);
    g_test_add_func("/box/flat-mixed-and-stacked", test_flat_boxes);
    g_test_add_func("/box/raised-and-sunken", test_3d_box);
    g_test_add_func("/box/by-control", test_box_control);
    g_test_add_func("/grid/table", test_table_grid);
    g_test_add_func("/grid/motion-and-mask", test_motion_grid);
    g_test_add_func("/detector/motion-cells", test_motion_cells);
    g_test_add_func("/detector/mask-and-spatial-filter", test_motion_mask);
    g_test_add_func("/detector/blind", test_blind);
    g_test_add_func("/detector/interrupt-request", test_interrupt_request);
    return g_test_run();
}
