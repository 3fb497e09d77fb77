"""What a class needs: worksheets, the demo page, variants, quizzes and the checking of loops."""
