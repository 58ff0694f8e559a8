# The paper's five stocks: daily Yahoo Finance prices, whose Close is not adjusted for splits.
# They belong to others and state no licence, so only their checksums are kept here.
mirror: ../shared/nyse
url: https://raw.githubusercontent.com/hampusadamsson/stock_market_predictor/a5410b7c98e88468d832a996ab6d608837d01b39/stock_dfs
sha256:
  CHD.csv: 81245b2bf5829a56f54672d636ba513f0875d33ee471555e0e99cf8f49f1363b
  ETN.csv: 35ebcc4a12f3b40b34e415e979a57b728f9572c680d3b0cf35e25ee9023bc241
  IDXX.csv: ca1aa82085fe9b5aea5bfc53ad8eed23af62bd562a1e24977848a10323c38222
  UNP.csv: 9a6cbd79abecc2c47afacd29e2b9f0e622e1b779f70f3115937a3f25777980d2
  WFM.csv: e1616d734834bd87becbe43527b67c0c811e6a79d52cb40603e5f74e6bf16264
splits: # the first day after each, and its ratio
  CHD: {"2011-06-02": 2, "2016-09-02": 2}
  ETN: {"2011-03-01": 2}
  IDXX: {"2015-06-16": 2}
  UNP: {"2014-06-09": 2}
  WFM: {"2013-05-30": 2}
