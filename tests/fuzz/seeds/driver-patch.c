+++ b/panel.c
@@ -1,2 +1,9 @@
 };
+#if IS_ENABLED(CONFIG_FB)
+static struct fb_videomode old[] = { { NULL, 60, 640, 480, KHZ2PICOS(25200), 48, 16, 33, 10, 96, 2, 0, 0 } };
+#endif
+static const struct display_timing ten = {
+	.pixelclock = { 60000000, 71000000, 80000000 }, .hactive.typ = 1280, .hfront_porch = { 8, 48, 90 },
+	.hback_porch = 80, .hsync_len = 32, .vactive = 800, .vfront_porch = 3, .vback_porch = 14,
+	.vsync_len = 6, .flags = DISPLAY_FLAGS_HSYNC_LOW, ...
-	.bpc = 6,
+};
