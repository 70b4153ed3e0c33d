// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the frames that the registers ask for, and writes each edge of the link to the kernel's trace.
 *
 * RAM does not say when it was written, so an edge is known only to lie between two looks, and the
 * trace gets both times. To keep them close, the registers are read before and after a commit, the part
 * of it that enables the outputs, and each call to the panel's driver. They are polled quickly in between.
 */
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/kprobes.h>
#include <linux/module.h>
#include <linux/random.h>

#include "silicon.h"

#define POLL_IN_A_COMMIT_NS (250 * NSEC_PER_USEC)
#define POLL_OTHERWISE_NS (4 * NSEC_PER_MSEC)

static int clock_error_ppm;
module_param(clock_error_ppm, int, 0644);
MODULE_PARM_DESC(clock_error_ppm, "how much faster the frames run than the clock says");

static uint late_us, late_from_frame, jitter_us;
module_param(late_us, uint, 0644);
MODULE_PARM_DESC(late_us, "how late every frame interrupt is");
module_param(late_from_frame, uint, 0644);
MODULE_PARM_DESC(late_from_frame, "how many frames of each signal are spared late_us");
module_param(jitter_us, uint, 0644);
MODULE_PARM_DESC(jitter_us, "the most by which a frame interrupt is late at random");

static DEFINE_RAW_SPINLOCK(lock);
static struct hrtimer timer;
static const struct soc *soc;
static int irq;
static bool in_commit;

/* Times are CLOCK_MONOTONIC. `frame_ns` is 0 while no frame is being sent. */
static u64 last_look_ns, frame_began_ns, frame_ns, interrupt_at_ns = U64_MAX;
static u32 frames;
static struct signal on_the_wire;

static void begin_frame(const struct signal *signal, u64 at_ns)
{
	u64 real_hz = signal->pixel_hz + (s64)signal->pixel_hz * clock_error_ppm / 1000000;

	frame_began_ns = at_ns;
	frame_ns = signal->scans && real_hz ? (u64)signal->htotal * signal->vtotal * NSEC_PER_SEC / real_hz : 0;
}

static void run_frames(const struct signal *signal, u64 now_ns)
{
	while (frame_ns && now_ns >= frame_began_ns + frame_ns) {
		u64 ended_ns = frame_began_ns + frame_ns;
		u32 delay_us = (++frames > late_from_frame ? late_us : 0) + get_random_u32_below(jitter_us + 1);

		if (soc->end_frame(!signal->scans))
			interrupt_at_ns = ended_ns + (u64)delay_us * NSEC_PER_USEC;
		begin_frame(signal, ended_ns);
	}
	if (!frame_ns || (!signal->scans && !soc->finishes_its_frame)) {
		frames = 0;
		begin_frame(signal, now_ns);
	}
}

static void trace_link(const struct signal *signal)
{
	bool is_on = frame_ns && signal->links;
	bool was_on = on_the_wire.links;
	/* A chip that finishes its last frame does so as it began it. */
	bool has_changed = signal->scans && memcmp(signal, &on_the_wire, sizeof(*signal));

	if (was_on && (!is_on || has_changed)) {
		trace_printk("link off after_ns=%llu\n", last_look_ns);
		on_the_wire.links = 0;
	}
	if (is_on && has_changed) {
		trace_printk("link on after_ns=%llu links=%u width=%u height=%u htotal=%u vtotal=%u hsync=%u pixel_hz=%lu bit_hz=%lu mapping=%s\n",
			     last_look_ns, signal->links, signal->width, signal->height, signal->htotal, signal->vtotal,
			     signal->hsync, signal->pixel_hz, signal->bit_hz, signal->mapping);
		memcpy(&on_the_wire, signal, sizeof(*signal));
	}
}

void look_now(void)
{
	struct signal signal;
	unsigned long flags;
	u64 now_ns, next_ns;

	raw_spin_lock_irqsave(&lock, flags);
	now_ns = ktime_get_ns();
	/* The padding too, since signals are compared byte by byte. */
	memset(&signal, 0, sizeof(signal));
	soc->look(&signal, frame_ns ? (now_ns - frame_began_ns) % frame_ns * on_the_wire.vtotal / frame_ns : 0);
	run_frames(&signal, now_ns);
	trace_link(&signal);
	last_look_ns = now_ns;
	if (now_ns >= interrupt_at_ns) {
		interrupt_at_ns = U64_MAX;
		irq_set_irqchip_state(irq, IRQCHIP_STATE_PENDING, true);
	}
	next_ns = min(interrupt_at_ns, now_ns + (in_commit ? POLL_IN_A_COMMIT_NS : POLL_OTHERWISE_NS));
	hrtimer_start(&timer, frame_ns ? min(next_ns, frame_began_ns + frame_ns) : next_ns, HRTIMER_MODE_ABS);
	raw_spin_unlock_irqrestore(&lock, flags);
}

static enum hrtimer_restart on_timer(struct hrtimer *unused)
{
	look_now();
	return HRTIMER_NORESTART;
}

static int before_commit(struct kretprobe_instance *instance, struct pt_regs *unused)
{
	in_commit = true;
	look_now();
	return 0;
}

static int around_a_part(struct kretprobe_instance *instance, struct pt_regs *unused)
{
	look_now();
	return 0;
}

static int after_commit(struct kretprobe_instance *instance, struct pt_regs *unused)
{
	in_commit = false;
	look_now();
	return 0;
}

int start_scanout(const struct soc *chip, int frame_irq)
{
	static struct kretprobe commit = {
		.kp.symbol_name = "drm_atomic_helper_commit",
		.entry_handler = before_commit,
		.handler = after_commit,
	};
	static const char *const part_names[] = {
		"drm_atomic_helper_commit_modeset_enables",
		"drm_panel_prepare", "drm_panel_enable", "drm_panel_disable", "drm_panel_unprepare",
	};
	static struct kretprobe parts[ARRAY_SIZE(part_names)];
	int error;

	soc = chip;
	irq = frame_irq;
	hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer.function = on_timer;
	look_now();
	error = register_kretprobe(&commit);
	for (int part = 0; !error && part < ARRAY_SIZE(parts); part++) {
		parts[part].kp.symbol_name = part_names[part];
		parts[part].entry_handler = parts[part].handler = around_a_part;
		error = register_kretprobe(&parts[part]);
	}
	return error;
}
