//! One line of ftrace's text.

pub struct Event<'a> {
    pub at_ms: f64,
    pub name: &'a str,
    pub words: Vec<&'a str>,
}

impl<'a> Event<'a> {
    /// A line is like `paneld-93 [001] ..... 4.711000: gpio_value: 512 set 1`.
    pub fn read_all(text: &'a str) -> impl Iterator<Item = Self> {
        text.lines().filter(|line| !line.starts_with('#')).map(|line| {
            let [head, name, details] = line.splitn(3, ": ").collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let at_ms = head.rsplit(' ').next().unwrap().parse::<f64>().unwrap() * 1e3;
            Self { at_ms, name, words: details.split_whitespace().collect() }
        })
    }

    /// The value of a word such as `period=5000000`.
    #[track_caller]
    pub fn field(&self, key: &str) -> &'a str {
        let value = self.words.iter().find_map(|word| word.strip_prefix(key)?.strip_prefix('='));
        value.unwrap_or_else(|| panic!("no {key} in {:?}", self.words))
    }

    #[track_caller]
    pub fn figure(&self, key: &str) -> f64 {
        self.field(key).parse().unwrap()
    }

    /// The time, frequency and duty in percent, if this is a setting that a PWM has taken.
    pub fn pwm_setting(&self) -> Option<(f64, f64, f64)> {
        (self.name == "pwm_apply" && self.field("err") == "0").then(|| {
            let share = self.figure("duty_cycle") / self.figure("period");
            (self.at_ms, 1e9 / self.figure("period"), self.figure("enabled") * share * 100.0)
        })
    }
}
