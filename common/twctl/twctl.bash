# SPDX-License-Identifier: LGPL-2.1-or-later
# Bash completion for twctl. Controls and their values come from `twctl list`, which needs no bus.
# shellcheck shell=bash

_twctl_offer()
{
    local word
    for word; do
        [[ $word == "$cur"* ]] && COMPREPLY+=("$word")
    done
}

# The chip's controls, as "NAME (SCOPE; ACCESS): VALUES; default VALUE".
_twctl_list()
{
    "${words[0]}" "${board[@]}" list 2>/dev/null | grep -v '^ '
}

_twctl_values()
{
    local values choices
    values=$(_twctl_list | awk -F '\\): |; default ' -v name="$1" \
        'index($0, name " (") == 1 { print $2 }')
    values=${values// or /, }
    # Ranges and free text are described in words, which are no use here.
    if [[ $values == *,* && ${values//, /} != *' '* ]]; then
        read -ra choices <<<"${values//,/}"
        _twctl_offer "${choices[@]}"
    fi
}

_twctl_argument()
{
    local names
    case $1 in
    save | inspect) _filedir ;;
    get)
        mapfile -t names < <(_twctl_list | cut -d ' ' -f 1)
        _twctl_offer "${names[@]}"
        ;;
    set | init)
        if [[ $cur == *=* ]]; then
            local name=${cur%%=*}
            cur=${cur#*=}
            _twctl_values "$name"
        else
            mapfile -t names < <(_twctl_list | awk '!/; read-only\)/ { print $1 "=" }')
            _twctl_offer "${names[@]}"
        fi
        ;;
    esac
}

_twctl()
{
    # shellcheck disable=SC2034
    local cur prev words cword split command i buses board=()
    local commands=(probe init status watch list get set dump save inspect)
    _init_completion -s || return

    for ((i = 1; i < cword; i++)); do
        case ${words[i]} in
        --chip=* | --board=*) board+=("${words[i]}") ;;
        --chip | --board) board+=("${words[i]}" "${words[++i]}") ;;
        *) [[ -z $command && " ${commands[*]} " == *" ${words[i]} "* ]] && command=${words[i]} ;;
        esac
    done

    case $prev in
    -b | --bus)
        mapfile -t buses < <(compgen -G '/dev/i2c-*')
        _twctl_offer "${buses[@]}" sim none
        ;;
    --chip) _twctl_offer tw2802 tw2804 tw2815 tw2824 tw9903 ;;
    --board) _filedir ini ;;
    --standard) _twctl_values standard ;;
    --path) _twctl_offer x y ;;
    -a | --address | --ports | -c | --channel | --count) ;;
    *)
        if [[ $cur == -* ]]; then
            _twctl_offer --bus --address --chip --board --standard --ports --channel --path \
                --count --json --version --help
        elif [[ -z $command ]]; then
            _twctl_offer "${commands[@]}"
        else
            _twctl_argument "$command"
        fi
        ;;
    esac
    [[ ${COMPREPLY[0]-} == *= ]] && compopt -o nospace 2>/dev/null
    return 0
} && complete -F _twctl twctl
