\ Which of eight power plants should run, and at what output, in three periods of a day?
\ A plant that runs (on = 1) has a fixed cost, and stays between its least and most output in every period.
\ Its fuel cost grows faster than its output. The figures are invented.
Minimize
 cost:
  + 4300 on_ash + 16 ash_night + 16 ash_day + 16 ash_evening
  + 3900 on_birch + 17 birch_night + 17 birch_day + 17 birch_evening
  + 3100 on_cedar + 19 cedar_night + 19 cedar_day + 19 cedar_evening
  + 2700 on_elm + 20 elm_night + 20 elm_day + 20 elm_evening
  + 2000 on_fir + 22 fir_night + 22 fir_day + 22 fir_evening
  + 1700 on_larch + 23 larch_night + 23 larch_day + 23 larch_evening
  + 1000 on_oak + 26 oak_night + 26 oak_day + 26 oak_evening
  + 600 on_pine + 29 pine_night + 29 pine_day + 29 pine_evening
  + [
    + 0.08 ash_night^2 + 0.08 ash_day^2 + 0.08 ash_evening^2
    + 0.096 birch_night^2 + 0.096 birch_day^2 + 0.096 birch_evening^2
    + 0.12 cedar_night^2 + 0.12 cedar_day^2 + 0.12 cedar_evening^2
    + 0.112 elm_night^2 + 0.112 elm_day^2 + 0.112 elm_evening^2
    + 0.16 fir_night^2 + 0.16 fir_day^2 + 0.16 fir_evening^2
    + 0.2 larch_night^2 + 0.2 larch_day^2 + 0.2 larch_evening^2
    + 0.24 oak_night^2 + 0.24 oak_day^2 + 0.24 oak_evening^2
    + 0.32 pine_night^2 + 0.32 pine_day^2 + 0.32 pine_evening^2
  ] / 2
Subject To
 night: ash_night + birch_night + cedar_night + elm_night
   + fir_night + larch_night + oak_night + pine_night = 260
 day: ash_day + birch_day + cedar_day + elm_day
   + fir_day + larch_day + oak_day + pine_day = 480
 evening: ash_evening + birch_evening + cedar_evening + elm_evening
   + fir_evening + larch_evening + oak_evening + pine_evening = 590

 ash_night_least: ash_night - 40 on_ash >= 0
 ash_night_most: ash_night - 200 on_ash <= 0
 ash_day_least: ash_day - 40 on_ash >= 0
 ash_day_most: ash_day - 200 on_ash <= 0
 ash_evening_least: ash_evening - 40 on_ash >= 0
 ash_evening_most: ash_evening - 200 on_ash <= 0

 birch_night_least: birch_night - 35 on_birch >= 0
 birch_night_most: birch_night - 190 on_birch <= 0
 birch_day_least: birch_day - 35 on_birch >= 0
 birch_day_most: birch_day - 190 on_birch <= 0
 birch_evening_least: birch_evening - 35 on_birch >= 0
 birch_evening_most: birch_evening - 190 on_birch <= 0

 cedar_night_least: cedar_night - 30 on_cedar >= 0
 cedar_night_most: cedar_night - 160 on_cedar <= 0
 cedar_day_least: cedar_day - 30 on_cedar >= 0
 cedar_day_most: cedar_day - 160 on_cedar <= 0
 cedar_evening_least: cedar_evening - 30 on_cedar >= 0
 cedar_evening_most: cedar_evening - 160 on_cedar <= 0

 elm_night_least: elm_night - 25 on_elm >= 0
 elm_night_most: elm_night - 150 on_elm <= 0
 elm_day_least: elm_day - 25 on_elm >= 0
 elm_day_most: elm_day - 150 on_elm <= 0
 elm_evening_least: elm_evening - 25 on_elm >= 0
 elm_evening_most: elm_evening - 150 on_elm <= 0

 fir_night_least: fir_night - 20 on_fir >= 0
 fir_night_most: fir_night - 120 on_fir <= 0
 fir_day_least: fir_day - 20 on_fir >= 0
 fir_day_most: fir_day - 120 on_fir <= 0
 fir_evening_least: fir_evening - 20 on_fir >= 0
 fir_evening_most: fir_evening - 120 on_fir <= 0

 larch_night_least: larch_night - 15 on_larch >= 0
 larch_night_most: larch_night - 110 on_larch <= 0
 larch_day_least: larch_day - 15 on_larch >= 0
 larch_day_most: larch_day - 110 on_larch <= 0
 larch_evening_least: larch_evening - 15 on_larch >= 0
 larch_evening_most: larch_evening - 110 on_larch <= 0

 oak_night_least: oak_night - 10 on_oak >= 0
 oak_night_most: oak_night - 80 on_oak <= 0
 oak_day_least: oak_day - 10 on_oak >= 0
 oak_day_most: oak_day - 80 on_oak <= 0
 oak_evening_least: oak_evening - 10 on_oak >= 0
 oak_evening_most: oak_evening - 80 on_oak <= 0

 pine_night_least: pine_night - 10 on_pine >= 0
 pine_night_most: pine_night - 60 on_pine <= 0
 pine_day_least: pine_day - 10 on_pine >= 0
 pine_day_most: pine_day - 60 on_pine <= 0
 pine_evening_least: pine_evening - 10 on_pine >= 0
 pine_evening_most: pine_evening - 60 on_pine <= 0
Binary
 on_ash on_birch on_cedar on_elm on_fir on_larch on_oak on_pine
End
