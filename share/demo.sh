#!/bin/sh
# Synthesise a noisy walkaway, recover its layers, and compare. Usage: sh demo.sh FOLDER
set -eu
mkdir -p "$1"
cd "$1"
cp "$(vsp share models/vti.csv)" true.csv

run() {
    echo "\$ $1"
    sh -c "$1"
}
run "vsp-forward --model true.csv --offsets -2000:2000:50 --depths 240:1780:110 --segy --snr 8 -o walkaway.sgy"
run "vsp-pick < walkaway.sgy | vsp-interval > model.csv"
run "vsp-plot model.csv --model true.csv -o model.png"

# Each recovered layer stands beside the true layer at its middle.
awk -F, '
    FNR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
    NR == FNR {
        layers++
        top[layers] = $at["top"]; vp0[layers] = $at["vp0"]
        epsilon[layers] = $at["epsilon"]; delta[layers] = $at["delta"]
        next
    }
    FNR == 2 {
        printf "\n%-13s   %-17s   %-23s   %s\n", "top (m)", "vp0 (m/s)", "epsilon", "delta"
        printf "%5s %7s   %4s %12s   %5s %17s   %6s %17s\n", \
            "true", "found", "true", "found", "true", "found", "true", "found"
    }
    {
        for (k = layers; k > 1 && top[k] > ($at["top"] + $at["bottom"]) / 2; k--);
        printf "%5.0f %7.0f   %4.0f %6.0f +- %2.0f   %5.3f %7.4f +- %6.4f   %6.3f %7.4f +- %6.4f   %s\n", \
            top[k], $at["top"], vp0[k], $at["vp0"], $at["vp0_err"], \
            epsilon[k], $at["epsilon"], $at["epsilon_err"], \
            delta[k], $at["delta"], $at["delta_err"], $at["status"]
    }
' true.csv model.csv
printf '\nThe files and the figure model.png are in %s\n' "$1"
