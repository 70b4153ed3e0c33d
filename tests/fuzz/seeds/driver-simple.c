#define WIDTH 800
static const struct drm_display_mode modes[] = {
	{ .clock = 33000, .hdisplay = WIDTH, .hsync_start = WIDTH + 40, .hsync_end = 888, .htotal = 1056,
	  .vdisplay = 480, .vsync_start = 490, .vsync_end = 493, .vtotal = 525, .flags = DRM_MODE_FLAG_NHSYNC },
	{ DRM_MODE("a", DRM_MODE_TYPE_PREFERRED, 27500, 800, 840, 888, 1056, 0, 480, 490, 493, 525, 0, 0) },
};
static const struct panel_desc seven = {
	.modes = modes, .num_modes = 2, .bpc = 6, .size = { .width = 152, .height = 91 },
	.delay = { .prepare = 20, .enable = 200, .hpd_absent = 30, .powered_on_to_enable = 300 },
	.bus_format = MEDIA_BUS_FMT_RGB666_1X7X3_SPWG, .connector_type = DRM_MODE_CONNECTOR_LVDS,
};
static const struct of_device_id ids[] = { { .compatible = "acme,seven", .data = &seven }, { } };
