# Completion for fsieve, which itself knows what may come next.

function __fsieve_complete
    set -l words (commandline --current-process --tokenize --cut-at-cursor)
    set -l typed (commandline --current-token --cut-at-cursor)
    set -l lines (command fsieve --complete $words[2..] "$typed" 2>/dev/null)
    set -l option (string match --regex -- '^--[^=]*=' "$typed")
    set -l value (string replace --regex -- '^--[^=]*=' '' "$typed")

    switch "$lines[1]"
        case files
            set lines (__fish_complete_path "$value" '')
        case directories
            set lines (__fish_complete_directories "$value")
        case '*'
            set lines $lines[2..]
    end
    for line in $lines
        printf '%s%s\n' "$option" $line
    end
end

complete --command fsieve --no-files --arguments '(__fsieve_complete)'
