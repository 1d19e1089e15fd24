<?php
// Posts, with their terms, pictures, revisions and comments. Part of seed.php.
$growing = demo_term('category', 'Growing');
$sowing = demo_term('category', 'Sowing', $growing);
$tending = demo_term('category', 'Tending', $growing);
$harvest = demo_term('category', 'Harvest');
$kitchen = demo_term('category', 'Kitchen');
$news = demo_term('category', 'News');

$colours = [
    'Fruiting crops' => [214, 96, 70], 'Peas and beans' => [132, 184, 98], 'Roots' => [222, 146, 72], 'Leaves' => [84, 156, 108],
    'Onion family' => [176, 138, 186], 'Soft fruit' => [200, 84, 118], 'Herbs' => [104, 176, 160],
];
$pictures = [];
foreach ($colours as $family => $rgb) $pictures[$family] = demo_picture($family, $rgb);

$openings = [
    'It was a still, bright morning on the plots, and the talk at the gate was all of %s.',
    'Several new members have asked about %s, so here is what works for us.',
    'Rain kept us in the shed this week, which left time to write up our notes on %s.',
    'Every garden has its own way with %s. This is ours.',
    'We have made most of the possible mistakes with %s, so that you need not.',
];
$closings = [
    'If you try it, tell us how it went.',
    'There is more in the notebook that hangs by the shed door.',
    'Come by on Saturday and we will gladly show you.',
];

// The posts take IDs 101 and up, so that post 205, which test/fixtures/hosts/broken-post.php breaks, is among them.
$crops = require __DIR__ . '/crops.php';
$n = 0;
foreach ($crops as [$crop, $family, $sow, $tend, $pick, $dish, $recipe]) {
    $entries = [
        ["Getting started with $crop", $sow, $sowing, $librarian, 'From the potting bench'],
        ["Looking after $crop", $tend, $tending, $gardener, 'A few minutes a week'],
        ["When to harvest $crop", $pick, $harvest, $gardener, 'Bring a basket'],
        [$dish, $recipe, $kitchen, $cook, 'From plot to plate'],
    ];
    foreach ($entries as [$title, $advice, $category, $author, $subtitle]) {
        $n++;
        demo_post('post', $title, [sprintf($openings[$n % 5], $crop), $advice, $closings[$n % 3]], [
            'import_id' => 100 + $n,
            'post_author' => $author,
            'post_excerpt' => $advice,
            'post_date' => demo_days_ago(3 * (4 * count($crops) - $n) + 5),
            'post_category' => [$category],
            'tags_input' => [demo_term('post_tag', $family)],
            'meta_input' => ['subtitle' => $subtitle, '_thumbnail_id' => $pictures[$family]],
        ]);
    }
}

$notices = [
    ['Welcome to the garden', 'publish', 2, 'This journal follows our crops from seed to supper.'],
    ['The new water tanks are in', 'publish', 3, 'The shed roof now fills two tanks. Please use them before the tap.'],
    ['Plans for a wildlife pond', 'draft', 4, 'The damp corner grows little but rushes. Frogs might like it better.'],
    ['Notes on the orchard', 'draft', 4, 'Still to do: name the two apple trees that lost their labels.'],
    ['A beginner\'s first season', 'pending', 4, 'I planted twelve courgettes. I understand now why everyone smiled.'],
    ['Committee notes', 'private', 6, 'The budget stretches to a second wheelbarrow or a better kettle. We chose the kettle.'],
    ['Last winter\'s opening hours', 'archived', 300, 'Until the clocks change, the gate closes at four.'],
    ['Next season\'s seed list', 'future', -30, 'Thirty varieties, of which eleven were saved here.'],
];
$notice_ids = [];
foreach ($notices as [$title, $status, $days, $text]) {
    $more = ['post_status' => $status, 'post_date' => demo_days_ago($days), 'post_author' => $gardener, 'post_category' => [$news]];
    $notice_ids[] = demo_post('post', $title, [$text], $more);
}

$welcome = $notice_ids[0];
stick_post($welcome);
$paragraphs = [$notices[0][3]];
foreach (['New here? Start with the guides.', 'We meet on Saturdays at ten, whatever the weather.'] as $addition) {
    $paragraphs[] = $addition;
    wp_update_post(['ID' => $welcome, 'post_content' => demo_blocks(...$paragraphs)]);
}

$conversations = [
    [$welcome, 'May children come along?', 'Please bring them. The low bed by the gate is theirs.'],
    [101, 'Mine always grow tall and thin. What am I doing wrong?', 'Too warm and too dark. Plant them deep and they will recover.'],
    [110, 'Does the mesh need to stay on all season?', 'It does, right up to the last carrot.'],
    [132, 'We made these twice in one week.', 'And still there will be courgettes left.'],
    [200, 'Could I use apples for half of it?', 'Yes, and then you will need less sugar.'],
];
foreach ($conversations as $index => [$post, $question, $reply]) {
    $comment = ['comment_post_ID' => $post, 'comment_date' => demo_days_ago(1)];
    $parent = wp_insert_comment($comment + ['comment_author' => 'Plot ' . (7 + 5 * $index), 'comment_content' => $question]);
    wp_insert_comment($comment + ['comment_author' => 'Head Gardener', 'user_id' => $gardener, 'comment_parent' => $parent, 'comment_content' => $reply]);
}
wp_insert_comment(['comment_post_ID' => $welcome, 'comment_author' => 'A neighbour', 'comment_content' => 'Is there a waiting list for plots?', 'comment_approved' => 0]);
