# Draws the CSV files that the paper suite leaves in the working folder.
set datafile separator ","
set terminal pngcairo size 1100,800 font "sans,11"
set linetype 1 lc rgb "#0072b2" lw 2
set linetype 2 lc rgb "#d55e00" lw 2
set linetype 3 lc rgb "#009e73" lw 2
set linetype 4 lc rgb "#cc79a7" lw 2
set linetype 5 lc rgb "#000000" lw 2
widths = "4 8 12 16"
series(model, method, k) = model."_".method.word(widths, k).".csv"

set output "convergence.png"
set multiplot layout 2,2
set logscale y
set format y "10^{%T}"
set yrange [1e-8:10]
set ytics 100
set grid
set xlabel "sweep"
set key top right samplen 2 opaque
do for [model in "membrane plate"] {
  membrane = model eq "membrane"
  set xrange [0:membrane ? 30 : 80]
  set title "Thin ".model.": variances"
  set ylabel "relative distance from the limit"
  plot for [k=1:4] series(model, "lr", k) skip 1 using 1:3 with lines lt k title "K = ".word(widths, k), \
       for [k=1:membrane] "membrane_bp.csv" skip 1 using 1:3 with lines lt 5 title "loopy BP"
  set title "Thin ".model.": means (dashed: Gauss-Seidel)"
  set ylabel "relative error"
  plot for [k=1:4] series(model, "lr", k) skip 1 using 1:2 with lines lt k notitle, \
       for [k=1:4] series(model, "gs", k) skip 1 using 1:2 with lines lt k dt 2 notitle, \
       for [k=1:membrane] "membrane_bp.csv" skip 1 using 1:2 with lines lt 5 notitle
}
unset multiplot

set terminal pngcairo size 900,480 font "sans,11"
set output "multiscale.png"
set title "Chain of 1024 nodes, nugget 10^{-5}"
set logscale x
set xrange [1:3e5]
set yrange [1e-6:100]
set ytics 10
set xlabel "cycle or sweep"
set key outside right top
plot "chain_default.csv" skip 1 using 1:2 with lines title "accelerated (default)", \
     "chain_w.csv" skip 1 using 1:2 with lines title "plain W-cycles", \
     "chain_v.csv" skip 1 using 1:2 with lines title "plain V-cycles", \
     "chain_single.csv" skip 1 using 1:2 with lines title "single scale", \
     "chain_gs.csv" skip 1 using 1:2 with lines title "block Gauss-Seidel"

reset
set datafile separator ","
set terminal pngcairo size 1100,460 font "sans,11"
set output "bound_ratio.png"
set multiplot layout 1,2
set size ratio -1
set xrange [-0.5:49.5]
set yrange [49.5:-0.5]
set xlabel "column"
set ylabel "row"
set cbrange [1:*]
set palette defined (0 "#f7fbff", 0.5 "#6baed6", 1 "#08306b")
set title "Upper bound / exact variance: membrane, K = 8"
plot "membrane_ratio.csv" matrix with image notitle
set title "Upper bound / exact variance: plate, K = 12"
plot "plate_ratio.csv" matrix with image notitle
unset multiplot
