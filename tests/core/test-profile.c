/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Board profiles, as people save them. */
#include "support/board.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define CLEAN "[board]\nports=cif\nagc=false\nbrightness=140\n[channel 1]\nstandard=pal-m\n"

static const char *write_profile(const char *bytes, gssize size)
{
    const char *path = scratch_path("board.ini");

    g_assert_true(g_file_set_contents(path, bytes, size, NULL));
    return path;
}

static char *dump_with(const char *bytes, gssize size)
{
    g_autofree char *words = g_strconcat("board=", write_profile(bytes, size), NULL);
    g_autoptr(TwDevice) device = start_board(NULL, words);

    return dump_board(device);
}

static void assert_reads_as_clean(const char *bytes, gssize size)
{
    g_autofree char *expected = dump_with(CLEAN, -1);
    g_autofree char *dump = dump_with(bytes, size);

    g_assert_nonnull(strstr(dump, " 3a=8c "));
    g_assert_cmpstr(dump, ==, expected);
}

static void untidy_profiles_read_as_clean_ones(void)
{
    static const char *const texts[] = {
        "\xef\xbb\xbf" CLEAN,
        "; Cam\xe9ra in Latin-1\n# another\n" CLEAN "\x1a",
        "[board]\r\nports=cif\r\nagc=no\r\nbrightness=0x8C\r\n\r\n[channel 1]\r\nstandard=pal-m",
        "[board]\rports=cif\ragc=OFF\rbrightness=0140\r[channel 1]\rstandard=pal-m\r",
        " [ BOARD ] ; all\n\tPorts = CIF \nAGC\t=\t0 # off\nbrightness = +140 "
        ";up\n[Channel_1]\nStandard = PAL_M\n",
        "[board]\nversion = 1\nports = \"cif\" # four\nagc = 'False'\nbrightness "
        "=\xc2\xa0\"140\"\n[channel1]\nstandard=pal m\xc2\xa0\n",
        "[channel "
        "1]\nstandard=pal-m\n[board]\nstandard=auto\nbrightness=1\nbrightness=140\nports=cif\nagc="
        "0\n",
    };

    for (gsize i = 0; i < G_N_ELEMENTS(texts); i++)
        assert_reads_as_clean(texts[i], -1);
}

static void wide_encodings_read_as_clean_ones(void)
{
    static const char *const encodings[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};

    for (gsize i = 0; i < G_N_ELEMENTS(encodings); i++) {
        gsize size;
        g_autofree char *marked = g_convert("\xef\xbb\xbf# \xc3\xa9\n" CLEAN, -1, encodings[i],
                                            "UTF-8", NULL, &size, NULL);

        assert_reads_as_clean(marked, (gssize)size);
        if (i < 2)
            assert_reads_as_clean(marked + 2, (gssize)size - 2);
    }
}

static void mistakes_are_placed_and_write_nothing(void)
{
    static const struct {
        const char *text;
        TwError code;
        const char *words;
    } cases[] = {
        {"[board]\nhue=1\n\nbrigthness=1\n", TW_ERROR_INVALID,
         "board.ini:4: The tw2815 has no setting 'brigthness'; the nearest is 'brightness'"},
        {"[board]\r\nhue=1\r\nstandard=ntcs\r\n", TW_ERROR_INVALID,
         "board.ini:3: standard cannot be 'ntcs'; the nearest is 'ntsc'"},
        {"[board]\nhue=256\n", TW_ERROR_INVALID,
         "board.ini:2: hue cannot be '256'; it takes 0 to 255"},
        {"[board]\nhue=1,5\n", TW_ERROR_INVALID, "board.ini:2: hue cannot be '1,5'"},
        {"[board]\nhue=1\nports=cfi\n", TW_ERROR_INVALID,
         "board.ini:3: An entry of ports cannot be 'cfi'; the nearest is 'cif'"},
        {"[board]\nhue=1\n[channel 4]\nhue=2\n", TW_ERROR_INVALID,
         "board.ini:4: There is no channel 4"},
        {"[board]\nhue=1\n\ncrop-width=900\n", TW_ERROR_INVALID,
         "board.ini:4: Channel 0 cannot have"},
        {"[chanel 1]\n", TW_ERROR_INVALID,
         "board.ini:1: Unknown section [chanel 1]; the nearest is [channel N]"},
        {"[channel 1]\ncapture=a\n", TW_ERROR_INVALID,
         "board.ini:2: capture belongs to the whole board"},
        {"[board]\nchip-id=3\n", TW_ERROR_INVALID, "board.ini:2: chip-id can be read but not set"},
        {"hue=1\n", TW_ERROR_FORMAT, "board.ini:1: Put [board] above"},
        {"[board]\nhue\n", TW_ERROR_FORMAT, "board.ini:2: Expected name = value"},
        {"[board]\nlabel=\"open\n", TW_ERROR_FORMAT, "board.ini:2: A quoted value must end"},
        {"[board]\nlabel=caf\xe9\n", TW_ERROR_FORMAT, "board.ini:2: This setting is not UTF-8"},
        {"[board]\nversion=2\n", TW_ERROR_UNSUPPORTED, "board.ini:2: The profile has version 2"},
        {"", TW_ERROR_FORMAT, "no [board] section"},
    };
    const char *bus = scratch_bus();
    g_autoptr(TwDevice) witness = open_board(bus, "");
    g_autofree char *before = dump_board(witness);

    for (gsize i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(TwSettings) settings = tw_settings_new();
        g_autoptr(GError) error = NULL;

        tw_settings_set(settings, "bus", bus);
        tw_settings_set(settings, "board", write_profile(cases[i].text, -1));

        g_autoptr(TwDevice) device = tw_device_open(NULL, settings, &error);
        g_assert_false(device && tw_device_init(device, TW_INIT_ALL, &error));
        assert_refused(&error, cases[i].code, cases[i].words);

        g_autofree char *after = dump_board(witness);
        g_assert_cmpstr(after, ==, before);
    }
}

static void one_megabyte_is_the_limit(void)
{
    g_autofree char *text = g_strnfill(1024 * 1024 + 1, '#');
    g_autoptr(GError) error = NULL;

    memcpy(text, CLEAN, sizeof CLEAN - 1);
    assert_reads_as_clean(text, 1024 * 1024);
    g_assert_null(tw_settings_load(write_profile(text, -1), &error));
    assert_refused(&error, TW_ERROR_FORMAT, "over 1 MB");
    g_assert_null(tw_settings_load("/dev/zero", &error));
    assert_refused(&error, TW_ERROR_FORMAT, "over 1 MB");
}

static void explicit_settings_win(void)
{
    g_autofree char *words = g_strconcat("standard=ntsc board=", write_profile(CLEAN, -1), NULL);
    g_autoptr(TwDevice) device = start_board(NULL, words);

    g_assert_cmpint(get_number(device, "standard", 1), ==, TW_STANDARD_NTSC);
    g_assert_cmpint(get_number(device, "brightness", 1), ==, 140);

    /* The TW9903's saturation is a compound of these two. */
    g_autofree char *gray =
        g_strconcat("saturation=0 board=",
                    write_profile("[board]\nchip=tw9903\ncb-gain=200\ncr-gain=200\n", -1), NULL);
    g_autoptr(TwDevice) other = start_board(NULL, gray);
    g_assert_cmpint(get_number(other, "cr-gain", 0), ==, 0);
}

static void the_simulator_leaves_a_real_boards_devices_out(void)
{
    g_autofree char *words =
        g_strconcat("mix-capture=mine board=",
                    write_profile("[board]\nbus=1\ncapture=/dev/video0\nhue=3\n", -1), NULL);
    g_autoptr(TwDevice) device = start_board(NULL, words);
    g_autofree char *explicit = tw_device_get_given(device, "mix-capture", TW_ALL, TW_ALL);

    g_assert_null(tw_device_get_given(device, "capture", TW_ALL, TW_ALL));
    g_assert_cmpstr(explicit, ==, "mine");
    g_assert_cmpint(get_number(device, "hue", 0), ==, 3);
}

static void any_text_survives_saving(void)
{
    static const char *const pieces[] = {"a",  " ",  "\t",       "\n",       "\r", "\"",
                                         "'",  "\\", "#",        ";",        "=",  "[",
                                         "%s", "n",  "\xc3\xa9", "\xc2\xa0", ","};
    g_autoptr(GRand) random = g_rand_new_with_seed(1);

    for (guint round = 0; round < 2000; round++) {
        g_autoptr(GString) value = g_string_new(NULL);
        g_autoptr(TwSettings) settings = tw_settings_new();

        for (gint count = g_rand_int_range(random, 0, 6); count > 0; count--)
            g_string_append(value, pieces[g_rand_int_range(random, 0, G_N_ELEMENTS(pieces))]);
        tw_settings_set_at(settings, "text", 3, 1, value->str);

        g_autofree char *profile = tw_settings_to_profile(settings);
        g_autoptr(TwSettings) read =
            tw_settings_parse((guint8 *)profile, strlen(profile), "p", NULL);
        g_assert_nonnull(read);
        g_assert_cmpstr(tw_settings_get(read, "text", 3, 1), ==, value->str);
        g_assert_null(tw_settings_get(read, "text", 3, 0));
    }
}

static void saving_replaces_the_file_behind_a_link(void)
{
    const char *path = write_profile(CLEAN, -1);
    const char *link = scratch_path("link");
    g_autoptr(TwSettings) settings = settings_from("hue=5");
    struct stat before;
    struct stat after;

    g_assert_cmpint(symlink(path, link), ==, 0);
    g_assert_cmpint(chmod(path, 0600), ==, 0);
    g_assert_cmpint(stat(path, &before), ==, 0);
    g_assert_true(tw_settings_save(settings, link, NULL));
    g_assert_cmpint(stat(path, &after), ==, 0);

    g_autofree char *text = NULL;
    g_assert_true(g_file_get_contents(path, &text, NULL, NULL));
    g_assert_cmpstr(text, ==, "[board]\nversion = 1\nhue = 5\n");
    g_assert_cmpuint(after.st_ino, !=, before.st_ino);
    g_assert_cmpuint(after.st_mode, ==, before.st_mode);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD_TEST(untidy_profiles_read_as_clean_ones);
    ADD_TEST(wide_encodings_read_as_clean_ones);
    ADD_TEST(mistakes_are_placed_and_write_nothing);
    ADD_TEST(one_megabyte_is_the_limit);
    ADD_TEST(explicit_settings_win);
    ADD_TEST(the_simulator_leaves_a_real_boards_devices_out);
    ADD_TEST(any_text_survives_saving);
    ADD_TEST(saving_replaces_the_file_behind_a_link);
    return g_test_run();
}
