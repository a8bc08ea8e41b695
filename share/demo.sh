#!/bin/sh
# Synthesise a noisy walkaway over dipping, compacting beds, recover them, and compare.
# Usage: sh demo.sh FOLDER
set -eu
mkdir -p "$1"
cd "$1"
cp "$(vsp share models/dipping.csv)" true.csv

run() {
    echo "\$ $1"
    sh -c "$1"
}
run "vsp-forward --model true.csv --offsets -2000:2000:100 --depths 250:1800:50 --segy --snr 10 -o walkaway.sgy"
run "vsp-pick < walkaway.sgy | tee picks.csv | vsp-interval --residuals-out residuals.csv > model.csv"
run "vsp-plot model.csv --model true.csv -o model.png"
run "vsp-report --title 'A synthetic walkaway' walkaway.sgy picks.csv residuals.csv model.csv -o report.html"

# Each row among the receivers stands beside the true rock at its middle.
awk -F, '
    FNR == 1 { for (i = 1; i <= NF; i++) at[$i] = i; next }
    NR == FNR {
        beds++
        top[beds] = $at["top"]; middle[beds] = ($at["top"] + $at["bottom"]) / 2
        vp0[beds] = $at["vp0"]; gradient[beds] = $at["vp_gradient"]; dip[beds] = $at["bed_dip"]
        epsilon[beds] = $at["epsilon"]; delta[beds] = $at["delta"]
        next
    }
    FNR == 2 {
        printf "\n%5s   %-17s   %-10s   %-21s   %s\n", "top", "vp0 (m/s)", "dip", "epsilon", "delta"
        printf "%5s   %4s %12s   %4s %5s   %5s %15s   %5s %15s\n", \
            "(m)", "true", "found", "true", "found", "true", "found", "true", "found"
    }
    $at["bottom"] > 250 {
        z = ($at["top"] + $at["bottom"]) / 2
        for (k = beds; k > 1 && top[k] > z; k--);
        # Within a bed, the dip passes from that of its top to that of its bottom.
        share = k < beds ? ($at["top"] - top[k]) / (top[k + 1] - top[k]) : 0
        true_dip = dip[k] + (share > 0 ? share : 0) * (dip[k + 1] - dip[k])
        printf "%5.0f   %4.0f %6.0f +- %2.0f   %4.1f %5.1f   %5.3f %6.3f +- %5.3f   %5.3f %6.3f +- %5.3f   %s\n", \
            $at["top"], vp0[k] + gradient[k] * (z - middle[k]), $at["vp0"], $at["vp0_err"], \
            true_dip, $at["bed_dip"], epsilon[k], $at["epsilon"], $at["epsilon_err"], \
            delta[k], $at["delta"], $at["delta_err"], $at["status"]
    }
' true.csv model.csv
printf '\nThe files, the figure model.png and report.html are in %s\n' "$1"
