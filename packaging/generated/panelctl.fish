# Print an optspec for argparse to handle cmd's options that are independent of any subcommand.
function __fish_panelctl_global_optspecs
    string join \n bus= json h/help V/version
end

function __fish_panelctl_needs_command
    # Figure out if the current invocation already has a command.
    set -l cmd (commandline -opc)
    set -e cmd[1]
    argparse -s (__fish_panelctl_global_optspecs) -- $cmd 2>/dev/null
    or return
    if set -q argv[1]
        # Also print the command, so this can be used to figure out what it is.
        echo $argv[1]
        return 1
    end
    return 0
end

function __fish_panelctl_using_subcommand
    set -l cmd (__fish_panelctl_needs_command)
    test -z "$cmd"
    and return 1
    contains -- $cmd[1] $argv
end

complete -c panelctl -n "__fish_panelctl_needs_command" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_needs_command" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_needs_command" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_needs_command" -s V -l version -d 'Print version'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "status" -d 'Show the panel\'s state'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "watch" -d 'Print every change, fault and warning as it comes'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "trace" -d 'Show what the daemon really did, with each span\'s margin'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "power" -d 'Power the panel on or off, in datasheet order'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "backlight" -d 'Switch only the lamps; the picture runs on'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "get-brightness" -d 'Print the brightness, 0 to 100'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "set-brightness" -d 'Set the brightness: 0 is the dimmest legal level, 100 is full'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "deep-dim" -d 'Dim below brightness 0 for as long as the panel allows'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "set-mode" -d 'Change the refresh rate, and keep it as the default'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "match" -d 'Change to the rate that best shows content at FPS, without saving it'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "set-option" -d 'Set an option pin; with no value, list what this panel and board offer'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "clear-fault" -d 'Clear a fault and past warnings, and power on again if the panel was on'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "run" -d 'Hand the screen to a program that opens the card itself, and take it back afterwards'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "suspend" -d 'Power down for a system sleep'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "resume" -d 'Restore the panel after a system sleep'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "pattern" -d 'Show a test pattern, draw it into a PNG file, or list the patterns'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "list" -d 'List the known panels'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "show" -d 'Show a panel\'s limits, each with its section and grade'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "modes" -d 'Show the modes that a panel can run'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "check" -d 'Check a panel file or a board file, without touching any device'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "doctor" -d 'List this machine\'s devices and hold a board file against them; it moves nothing'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "diagram" -d 'Draw a panel\'s power sequence with its windows'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "verify" -d 'Judge a logic analyser\'s or an oscilloscope\'s capture against a panel\'s limits'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "import" -d 'Make a panel file from a device tree, a vendor\'s file, a driver, an EDID or timing lines'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "export" -d 'Write a panel as a device tree, an EDID, modelines or Kodi\'s settings'
complete -c panelctl -n "__fish_panelctl_needs_command" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
complete -c panelctl -n "__fish_panelctl_using_subcommand status" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand status" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand status" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand watch" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand watch" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand watch" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand trace" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand trace" -l svg -d 'Draw it into this file' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand trace" -l vcd -d 'Write it to this file for PulseView or GTKWave' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand trace" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand trace" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand power" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand power" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand power" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand backlight" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand backlight" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand backlight" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand get-brightness" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand get-brightness" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand get-brightness" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand set-brightness" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand set-brightness" -l fade -d 'Get there over this time' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand set-brightness" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand set-brightness" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand deep-dim" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand deep-dim" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand deep-dim" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand set-mode" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand set-mode" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand set-mode" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand match" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand match" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand match" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand set-option" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand set-option" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand set-option" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand clear-fault" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand clear-fault" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand clear-fault" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand run" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand run" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand run" -l lease -d 'Give it a lease and paneld\'s modes, and make its modesets in the datasheet\'s order'
complete -c panelctl -n "__fish_panelctl_using_subcommand run" -l keep-running -d 'Do not send the command SIGTERM when it must give the screen back'
complete -c panelctl -n "__fish_panelctl_using_subcommand run" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand suspend" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand suspend" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand suspend" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand resume" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand resume" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand resume" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand pattern" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand pattern" -l png -d 'Draw the pattern into this file, not on the panel' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand pattern" -l panel -d 'Draw it at this panel\'s size and depth [default: 1920x1080 at 8 bits]' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand pattern" -l fault -d 'Show how it looks under this fault; may be repeated' -r -f -a "vesa-as-jeida\t'The board sends VESA and the panel reads JEIDA'
jeida-as-vesa\t'The board sends JEIDA and the panel reads VESA'
swapped-ports\t'The odd and even ports have changed places'"
complete -c panelctl -n "__fish_panelctl_using_subcommand pattern" -l size -d 'Draw it at this size' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand pattern" -l zoom -d 'Draw each pixel as a square of this side' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand pattern" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand pattern" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c panelctl -n "__fish_panelctl_using_subcommand list" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand list" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand list" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand show" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand show" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand show" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand modes" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand modes" -l rate -d 'Only the mode for this rate: pal, ntsc, typical, hertz, or the name of a mode or a band' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand modes" -l content -d 'Only the mode that best shows content at this rate, such as 23.976 or 24000/1001' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand modes" -l board -d 'Keep this board\'s clocks, alignment and strapped pins' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand modes" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand modes" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand check" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand check" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand check" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand doctor" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand doctor" -l board -d 'The board file to hold against the devices [default: /etc/paneld/board.toml, if it exists]' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand doctor" -l starter -d 'Print a board file for this panel, from the device tree. With no PANEL, say which panels fit' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand doctor" -l overlay -d 'Also write an overlay that frees the supply, the enable and the PWM, and print the board file for the tree with it. FILE is source if it ends in .dts or .dtso, and otherwise a blob' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand doctor" -l tree -d 'Read this copy of another machine\'s /proc/device-tree/, and no device of this one' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand doctor" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand doctor" -l force -d 'Replace the overlay\'s file if it exists'
complete -c panelctl -n "__fish_panelctl_using_subcommand doctor" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand diagram" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand diagram" -l svg -d 'Draw it into this file; - for standard output' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand diagram" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand diagram" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l panel -d 'A panel\'s id, or the path of a panel file' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l map -d 'Read a signal from a channel of another name; ~ inverts it, as in VCC=D0,BLON=~D2' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l board -d 'The capture is of this board\'s enable pins: allow for its rails\' rise and fall times' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l video -d 'What the VIDEO channel carries [default: told from the capture]' -r -f -a "level\t'High while there is video'
clock\t'Toggles while there is video: a clock, DE or a sync'"
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l samplerate -d 'The sample rate, such as 24MHz, for a capture that states none' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l threshold -d 'The voltage between low and high, for all logic lines or for one signal, as in 1.65 or BLON=2.5 [default: half way between a channel\'s levels]' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l level -d 'A signal\'s full level in volts, and its off level if wanted, as in VCC=12 or VGL=0:-7 [default: told from the capture]' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l svg -d 'Draw the capture into this file, with its windows and breaches' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand verify" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -s o -l output -d 'Write this file instead of standard output' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l id -d 'The new panel\'s id [default: from its model, or the file\'s name]' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l ports -d 'The number of LVDS ports [default: from the source, or assumed from the clock]' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l data-mapping -d 'vesa-24, jeida-24, jeida-18, vesa-30 or jeida-30 [default: from the source, or assumed]' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l timing -d 'Prefer this timing: its number, its size such as 1024x768, a panel\'s `compatible`, or a part of its node\'s path' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l rate -d 'The frame rate for a device tree timing whose clock is 0 or missing' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -s I -l include-dir -d 'Also look here for a device tree\'s includes' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l driver -d 'The C source of a kernel\'s panel driver, for a panel that a tree names only by `compatible`' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l force -d 'Replace the file if it exists'
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -l ignore-checksum -d 'Read an EDID even though its checksum is wrong'
complete -c panelctl -n "__fish_panelctl_using_subcommand import" -s h -l help -d 'Print help'
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -l bus -d 'The bus that paneld serves on' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -l format -r -f -a "dts\t'Device tree source for the panel-lvds or panel-dpi driver, with one mode'
edid\t'A binary EDID with up to three modes'
modeline\t'Lines for xorg.conf or xrandr'
kodi\t'Kodi\'s advancedsettings.xml, with the refresh rate for each rate of film'"
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -s o -l output -d 'Write this file instead of standard output' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -l rate -d 'Write the modes for these rates, the preferred one first [default: the standard modes]' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -l board -d 'Keep this board\'s clocks, alignment, strapped pins and data mapping' -r -F
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -l max-clock-khz -d 'Keep the clock within the SoC\'s limit, for the whole line as DRM counts it' -r
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -l json -d 'Print JSON'
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -l force -d 'Replace the file if it exists'
complete -c panelctl -n "__fish_panelctl_using_subcommand export" -s h -l help -d 'Print help (see more with \'--help\')'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "status" -d 'Show the panel\'s state'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "watch" -d 'Print every change, fault and warning as it comes'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "trace" -d 'Show what the daemon really did, with each span\'s margin'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "power" -d 'Power the panel on or off, in datasheet order'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "backlight" -d 'Switch only the lamps; the picture runs on'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "get-brightness" -d 'Print the brightness, 0 to 100'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "set-brightness" -d 'Set the brightness: 0 is the dimmest legal level, 100 is full'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "deep-dim" -d 'Dim below brightness 0 for as long as the panel allows'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "set-mode" -d 'Change the refresh rate, and keep it as the default'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "match" -d 'Change to the rate that best shows content at FPS, without saving it'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "set-option" -d 'Set an option pin; with no value, list what this panel and board offer'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "clear-fault" -d 'Clear a fault and past warnings, and power on again if the panel was on'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "run" -d 'Hand the screen to a program that opens the card itself, and take it back afterwards'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "suspend" -d 'Power down for a system sleep'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "resume" -d 'Restore the panel after a system sleep'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "pattern" -d 'Show a test pattern, draw it into a PNG file, or list the patterns'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "list" -d 'List the known panels'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "show" -d 'Show a panel\'s limits, each with its section and grade'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "modes" -d 'Show the modes that a panel can run'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "check" -d 'Check a panel file or a board file, without touching any device'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "doctor" -d 'List this machine\'s devices and hold a board file against them; it moves nothing'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "diagram" -d 'Draw a panel\'s power sequence with its windows'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "verify" -d 'Judge a logic analyser\'s or an oscilloscope\'s capture against a panel\'s limits'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "import" -d 'Make a panel file from a device tree, a vendor\'s file, a driver, an EDID or timing lines'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "export" -d 'Write a panel as a device tree, an EDID, modelines or Kodi\'s settings'
complete -c panelctl -n "__fish_panelctl_using_subcommand help; and not __fish_seen_subcommand_from status watch trace power backlight get-brightness set-brightness deep-dim set-mode match set-option clear-fault run suspend resume pattern list show modes check doctor diagram verify import export help" -f -a "help" -d 'Print this message or the help of the given subcommand(s)'
