"""The usual words in Chinese, Japanese and Korean headers, put into English.

These languages join words without spaces, so known words are found inside a header. After that, it
is matched like any English header.
"""

import re
import unicodedata
from collections.abc import Sequence

_WORDS = {
    "id": "编号 編號 代码 代碼 编码 編碼 番号 コード 번호 코드 아이디",
    "no": "序号 序號 連番 연번 순번",
    "name": "名称 名稱 名字 名前 이름 명칭 상호",
    "place": "地点 地點 場所 场所 位置 장소 위치",
    "address": "地址 住所 所在地 주소 소재지",
    "latitude": "纬度 緯度 北纬 北緯 위도",
    "longitude": "经度 經度 経度 东经 東経 경도",
    "coordinate": "经纬度 經緯度 위경도 坐标 坐標 座標 座标 좌표",
    "site": "站点 站點 网点 網點 候选点 候選點 备选点 拠点 거점 후보지 候補地",
    "facility": "设施 設施 施設 시설",
    "warehouse": "仓库 倉庫 창고 配送中心 物流中心 物流センター 물류센터",
    "store": "门店 門店 店铺 店舗 점포 매장",
    "shelter": "避难所 避難所 대피소",
    "client": "客户 客戶 顾客 顧客 得意先 고객 需求点 需求點 需要地 수요지",
    "demand": "需求量 需求 需要量 需要 수요량 수요",
    "quantity": "数量 數量 件数 수량 건수 出荷量 销量 銷量",
    "order": "订单 訂單 注文 주문",
    "population": "人口数 人口數 人口 人数 人數 인구수 인구",
    "density": "密度 밀도",
    "growth": "增长 增長 増加 증가",
    "phone": "电话 電話 電話番号 电话号码 전화 전화번호",
    "length": "长度 長度 長さ 길이",
    "households": "户数 戶數 世帯数 세대수 가구수",
    "weight": "权重 權重 重量 가중치",
    "capacity": "容量 产能 產能 容纳量 収容人数 定員 용량 수용인원 수용량",
    "fixed cost": "固定成本 固定费用 固定費用 固定費 建设成本 建設費 고정비용 고정비",
    "cost": "成本 费用 費用 コスト 비용",
    "rent": "租金 賃料 家賃 임대료",
    "transport": "运输 運輸 輸送 운송",
    "unit": "单位 單位 単位 단위",
    "penalty": "惩罚 懲罰 罚金 ペナルティ 페널티",
    "stock": "库存 庫存 在庫 재고",
    "status": "状态 狀態 状態 状況 상태",
    "operational": "营业 營業 运营 営業 運営 稼働 영업 운영",
    "type": "类型 類型 类别 種別 種類 유형 종류",
    "origin": "起点 起點 出发地 出發地 出発地 출발지",
    "destination": "终点 終點 目的地 到着地 도착지",
    "distance": "距离 距離 거리",
    "duration": "耗时 时长 所要時間 移動時間 소요시간 이동시간",
    "time": "时间 時間 시간",
    "minutes": "分钟 分鐘",
    "hours": "小时 小時",
    "km": "公里 千米 キロ",
    "date": "日期 日付 年月日 日時 날짜 일자 일시",
    "year": "年份 年度 연도 년도",
    "month": "月份",
    "annual": "每年 年间 年間 연간",
    "monthly": "每月 月間 月額 월간",
    "weekly": "每周 每週 週間 주간",
    "daily": "每日 每天 日均 일일",
    "scenario": "情景 场景 シナリオ 시나리오",
    "probability": "概率 機率 確率 확률",
    "city": "城市 都市 市区町村 市町村 시군구 도시",
    "province": "省份 都道府県 시도",
    "country": "国家 國家 국가",
    "postcode": "邮编 邮政编码 郵遞區號 郵便番号 우편번호",
}
_ALONE = {
    "year": "年 년 연",
    "month": "月 월",
    "day": "日 일",
    "minutes": "分 분",
    "seconds": "秒 초",
    "m": "米",
    "city": "市",
    "province": "省 県",
    "country": "国",
}
"""Single characters, which have this meaning only as a whole word. 北京市 is no header."""
_BEFORE = {"annual": "年 연", "monthly": "月 월", "weekly": "周 週 주", "daily": "日 일"}
"""What a header's first character means before a known word, as in 年需求量."""


def _by_spelling(table: dict[str, str]) -> dict[str, str]:
    return {word: english for english, words in table.items() for word in words.split()}


_ENGLISH, _WHOLE, _FIRST = map(_by_spelling, (_WORDS, _ALONE, _BEFORE))
_KNOWN = re.compile("|".join(sorted(_ENGLISH, key=len, reverse=True)))
_RUN = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7a3]+")
_NAME_ENDING = re.compile("(?<=..)[名명]$")


def in_english(header: str) -> str:
    """A header with its known words translated: 客户名称 gives "client name". The rest is kept."""
    if header.isascii():
        return header
    return _RUN.sub(_translated, unicodedata.normalize("NFKC", header))


def has_known_words(text: str) -> bool:
    return bool(_KNOWN.search(text))


def encoding_by_headers(data: bytes, choices: Sequence[str]) -> str | None:
    """The one encoding in which a file's first lines have known words, if there is just one."""
    head = b"\n".join(data[:4096].splitlines()[:5])
    fitting = [each for each in choices if has_known_words(head.decode(each, "replace"))]
    return fitting[0] if len(fitting) == 1 else None


def _translated(run: re.Match[str]) -> str:
    text = run[0]
    if text in _WHOLE:
        return f" {_WHOLE[text]} "
    if run.start() == 0 and text[0] in _FIRST and _KNOWN.match(text, 1) and not _KNOWN.match(text):
        text = f"{_FIRST[text[0]]} {text[1:]}"
    return f" {_KNOWN.sub(lambda word: f' {_ENGLISH[word[0]]} ', _NAME_ENDING.sub(' name', text))} "
